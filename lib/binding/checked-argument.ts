import type { Context } from 'koa';
import type { Parameter } from '../controller/handler-method.js';
import { type FieldError, ValidationError } from '../errors/input-errors.js';
import { andThen, type Awaitable, mapInTurn } from '../support/awaitable.js';
import { isSchema } from '../types/declared-type.js';
import { validate } from '../types/validate.js';
import { BindingResult } from './binding-result.js';
import type { DataBinder } from './data-binder.js';

/** The name under which an argument's `BindingResult` is kept; `undefined` if it cannot have one. */
export function resultName({ kind, name, type }: Parameter): string | undefined {
  if (kind === 'ModelAttribute' || kind === 'RequestPart') return name;
  if (kind === 'RequestBody' || kind === 'RequestEntity') return 'body';
  return kind === 'Arg' && name === undefined && isSchema(type) ? 'form' : undefined;
}

/** The parameter that an `Arg(BindingResult)` reports on: the nearest one before it that is bound. */
export function subjectOf({ handler, index }: Parameter): Parameter | undefined {
  return handler.parameters.slice(0, index).findLast((parameter) => resultName(parameter) !== undefined);
}

export type Check = (
  ctx: Context,
  input: unknown,
  binder: DataBinder | undefined,
  unconverted?: readonly FieldError[],
) => Awaitable<unknown>;

/** Runs an argument's schema, then its validators. Failure is a 400, unless the handler takes the `BindingResult`. */
export function prepareCheck(parameter: Parameter, subject: string): Check {
  const name = resultName(parameter)!;
  const lenient = parameter.handler.parameters.some(
    (other) => other.type === BindingResult && subjectOf(other) === parameter,
  );
  const recorded = lenient || parameter.kind === 'ModelAttribute';

  return (ctx, input, binder, unconverted) =>
    andThen(validate(parameter.type, input), ({ value, errors }) => {
      if (!errors && !unconverted?.length && !binder && !recorded) return value;
      const reported = new Set(unconverted?.map((error) => error.field));
      const all = [...(unconverted ?? []), ...(errors ?? []).filter((error) => !reported.has(error.field))];
      const result = new BindingResult(name, all.length > 0 ? input : value, all);
      if (recorded) ctx.mvc.bindingResults.set(name, result);
      const validators = all.length > 0 ? [] : (binder?.validators ?? []);
      return andThen(
        mapInTurn(validators, (validator) => validator(value, result)),
        () => {
          if (result.hasErrors() && !lenient) throw new ValidationError(subject, result.fieldErrors);
          return result.target;
        },
      );
    });
}
