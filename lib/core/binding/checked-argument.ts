import type { Context } from 'koa';
import { andThen, type Awaitable, isPromise, mapInTurn } from '../../support/awaitable.js';
import { type FieldError, ValidationError } from '../../web/errors/input-errors.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { isSchema } from '../../web/schema/declared-type.js';
import { validate, type Validated } from '../../web/schema/validate.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { Parameter } from '../controller/handler-method.js';
import { BindingResult } from '../model/binding-result.js';
import type { DataBinder } from '../model/data-binder.js';
import { prepareBinder } from './binder-setup.js';

/** The name under which an argument's `BindingResult` is kept; `undefined` if it cannot have one. */
export function resultName({ kind, name, type }: Parameter): string | undefined {
  if (kind === 'ModelAttribute' || kind === 'RequestPart') return name;
  if (kind === 'RequestBody' || kind === 'RequestEntity') return 'body';
  return kind === 'Arg' && name === undefined && isSchema(type) ? 'form' : undefined;
}

/** The parameter that an `Arg(BindingResult)` reports on: the nearest one before it that is bound. */
function subjectOf({ handler, index }: Parameter): Parameter | undefined {
  return handler.parameters.slice(0, index).findLast((parameter) => resultName(parameter) !== undefined);
}

/** Gives the argument's value. `unconverted` lists the fields whose text could not be converted. */
export type Check = (
  ctx: Context,
  input: unknown,
  binder: DataBinder | undefined,
  unconverted?: readonly FieldError[],
) => Awaitable<unknown>;

/** Runs an argument's schema, then its validators. Failure is a 400, unless the handler takes the `BindingResult`. */
export function compileCheck(
  parameter: Parameter,
  subject: string,
  runSchema: (input: unknown, ctx: Context) => Awaitable<Validated> = (input) => validate(parameter.type, input),
): Check {
  const name = resultName(parameter)!;
  const lenient = parameter.handler.parameters.some(
    (other) => other.type === BindingResult && subjectOf(other) === parameter,
  );
  const recorded = lenient || parameter.kind === 'ModelAttribute';

  const conclude = (
    { value, errors }: Validated,
    ...[ctx, input, binder, unconverted]: Parameters<Check>
  ): Awaitable<unknown> => {
    const failed = errors !== undefined || (unconverted !== undefined && unconverted.length > 0);
    const result = new BindingResult(name, failed ? input : value, combine(unconverted, errors));
    if (recorded) ctx.mvc.bindingResults.set(name, result);
    const validators = binder && !failed ? binder.validators : [];
    const validated = mapInTurn(validators, (validator) => validator(value, result));
    return andThen(validated, () => {
      if (result.hasErrors() && !lenient) throw new ValidationError(subject, result.fieldErrors);
      return result.target;
    });
  };
  return (ctx, input, binder, unconverted) => {
    const checked = runSchema(input, ctx);
    const passed = !isPromise(checked) && !checked.errors && !unconverted?.length;
    if (passed && !binder && !recorded) return checked.value;
    return andThen(checked, (settled) => conclude(settled, ctx, input, binder, unconverted));
  };
}

/** The schema also refuses a field that kept its text, but the conversion's message says more. */
function combine(unconverted: readonly FieldError[] = [], refused: readonly FieldError[] = []): FieldError[] {
  const reported = new Set(unconverted.map((error) => error.field));
  return [...unconverted, ...refused.filter((error) => !reported.has(error.field))];
}

/**
 * For an `ArgumentResolver` that makes a whole value: runs the schema and the validators of `@InitBinder` methods.
 * Failure is a 400, unless the handler takes the `BindingResult`.
 * @param subject What that 400 calls the value, such as `file 'avatar'`.
 */
export function prepareCheck(
  parameter: Parameter,
  subject: string,
  context: StrategyContext,
): (ctx: Context, value: unknown) => Awaitable<unknown> {
  const check = compileCheck(parameter, subject);
  const setUpBinder = prepareBinder(parameter, parameter.name ?? '', context);
  return (ctx, value) => andThen(setUpBinder?.(ctx), (binder) => check(ctx, value, binder));
}

/** Supplies an `Arg(BindingResult)` with the outcome of the argument that it follows. */
export function prepareBindingResult(parameter: Parameter): (ctx: Context) => BindingResult {
  const subject = subjectOf(parameter);
  if (!subject) {
    throw StartupError.of(
      'INVALID_PARAMETER',
      'A BindingResult has nothing to report on.',
      'Put it after a ModelAttribute, RequestBody or RequestPart.',
    );
  }
  const name = resultName(subject)!;
  return (ctx) => ctx.mvc.bindingResults.get(name) ?? new BindingResult(name, undefined);
}
