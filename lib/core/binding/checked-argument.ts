import type { Context } from 'koa';
import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { getOrAdd } from '../../support/objects.js';
import { type FieldError, ValidationError } from '../../web/errors/input-errors.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { validate, type Validated } from '../../web/schema/validate.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { HandlerMethod, Parameter } from '../controller/handler-method.js';
import { fieldTranslator } from '../messages/translate.js';
import { BindingResult } from '../model/binding-result.js';
import type { DataBinder } from '../model/data-binder.js';
import { prepareBinder } from './binder-setup.js';

/**
 * Each handler's checked arguments by position; `lenient` if a `BindingResult` follows. Resolvers are prepared in order,
 * so that finds those before it.
 */
const subjects = new WeakMap<HandlerMethod, ({ lenient: boolean } | undefined)[]>();

/** These have a `BindingResult` whichever resolver supplies them. */
const REPORTED_KINDS = ['ModelAttribute', 'RequestBody', 'RequestEntity', 'RequestPart'];

/** The name under which an argument's `BindingResult` is kept. */
export function resultName({ kind, name }: Parameter): string {
  if (kind === 'RequestBody' || kind === 'RequestEntity') return 'body';
  return name ?? (kind === 'Arg' ? 'form' : kind);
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
  const name = resultName(parameter);
  const own = (getOrAdd(subjects, parameter.handler, () => [])[parameter.index] ??= { lenient: false });

  const conclude = (
    { value, errors }: Validated,
    ...[ctx, input, binder, unconverted]: Parameters<Check>
  ): Awaitable<BindingResult> => {
    const failed = errors !== undefined || Boolean(unconverted?.length);
    const validators = binder && !failed ? binder.validators : [];
    const mayFail = failed || own.lenient || validators.length > 0;
    return andThen(mayFail ? fieldTranslator(ctx, name) : undefined, (translate) => {
      const result = new BindingResult(name, failed ? input : value, combine(unconverted, errors), translate);
      if (own.lenient || parameter.kind === 'ModelAttribute') ctx.mvc.bindingResults.set(name, result);
      const validated = mapInTurn(validators, (validator) => validator(value, result));
      return andThen(validated, () => result);
    });
  };
  // A throw would unwind every frame up to the dispatcher, which costs a refusal a tenth of its time.
  const accept = (result: BindingResult): unknown =>
    result.hasErrors() && !own.lenient
      ? Promise.reject(new ValidationError(subject, result.fieldErrors))
      : result.target;
  return (ctx, input, binder, unconverted) => {
    const concluded = andThen(runSchema(input, ctx), (checked) => conclude(checked, ctx, input, binder, unconverted));
    return andThen(concluded, accept);
  };
}

/** The schema also refuses a field that kept its text, but the conversion's message says more. */
function combine(unconverted: readonly FieldError[] = [], refused: readonly FieldError[] = []): readonly FieldError[] {
  if (unconverted.length === 0) return refused;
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
  const setUpBinder = prepareBinder(parameter, resultName(parameter), context);
  return (ctx, value) => andThen(setUpBinder?.(ctx), (binder) => check(ctx, value, binder));
}

/** Supplies an `Arg(BindingResult)` with the outcome of the argument that it follows. */
export function prepareBindingResult({ handler, index }: Parameter): (ctx: Context) => BindingResult {
  const checked = subjects.get(handler) ?? [];
  const nearest = handler.parameters
    .slice(0, index)
    // An upload that is declared as a parameter is checked too, but may stand between a form and its BindingResult.
    .filter(({ kind, name }) => kind !== 'RequestParam' && (kind !== 'Arg' || name === undefined))
    .findLast((parameter) => checked[parameter.index] ?? REPORTED_KINDS.includes(parameter.kind));
  if (!nearest) {
    throw StartupError.of(
      'INVALID_PARAMETER',
      'A BindingResult has nothing to report on.',
      'Put it after a ModelAttribute, RequestBody or RequestPart, or an argument whose resolver uses prepareCheck.',
    );
  }
  const subject = checked[nearest.index];
  if (subject) subject.lenient = true;
  const name = resultName(nearest);
  return (ctx) => ctx.mvc.bindingResults.get(name) ?? new BindingResult(name, undefined);
}
