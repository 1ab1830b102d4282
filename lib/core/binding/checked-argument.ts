import type { Context } from 'koa';
import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { copyOf, getOrAdd } from '../../support/objects.js';
import { type FieldError, MissingValueError, ValidationError, withCode } from '../../web/errors/input-errors.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { isListType, isSchema } from '../../web/schema/declared-type.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import { validate, type Validated } from '../../web/schema/validate.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { HandlerMethod, Parameter } from '../controller/handler-method.js';
import { InitBinder } from '../controller/markers.js';
import { fieldTranslator } from '../messages/translate.js';
import { BindingResult } from '../model/binding-result.js';
import { DataBinder } from '../model/data-binder.js';
import { compileInvoker } from '../pipeline/invoker.js';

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

/**
 * From a value that is converted, or absent, to the argument: its default, its schema's output, or the 400.
 * @param label What errors call the value, such as `header`.
 */
export function finishValue(value: unknown, parameter: Parameter, label: string): Awaitable<unknown> {
  const { type, name } = parameter;
  if (value === undefined) return whenAbsent(parameter, label);
  if (!isSchema(isListType(type) ? type[0] : type)) return value;
  return andThen(validate(type, value), (checked) => {
    if (!checked.errors) return checked.value;
    if (name === undefined) throw new ValidationError(label, checked.errors);
    throw new ValidationError(`${label} '${name}'`, under(name, checked.errors));
  });
}

function whenAbsent({ type, name, required, options }: Parameter, label: string): Awaitable<unknown> {
  if (!required) return copyOf(options['default']);
  const shape = isSchema(type) ? shapeOf(type) : undefined;
  if (!shape || shape.whenAbsent === 'refuse') throw new MissingValueError(label, name);
  // A schema may have a default of its own, or allow the value to be absent.
  return andThen(validate(type, shape.whenAbsent === 'null' ? null : undefined), ({ value, errors }) => {
    if (errors) throw new MissingValueError(label, name);
    return value;
  });
}

/** The errors of a value, as those of a field or an item. */
export function under(path: string, errors: readonly FieldError[]): readonly FieldError[] {
  return errors.map((error) => withCode({ ...error, field: path + error.field.replace(/^(?=[^[])/, '.') }, error));
}

/** Makes a request's binder for one argument. */
export type BinderSetup = (ctx: Context) => Awaitable<DataBinder>;

/** Runs the `@InitBinder` methods that apply to a name: advice's, then the controller's. `undefined` if there are none. */
export function prepareBinder({ handler }: Parameter, name: string, context: StrategyContext): BinderSetup | undefined {
  const methods = handler.controller.advisedMethodsWith(InitBinder);
  if (methods.length === 0 || InitBinder.of(handler.ownMarkers)) return undefined;
  const invokers = methods
    .filter((method) => InitBinder.all(method.ownMarkers).some((names) => names.length === 0 || names.includes(name)))
    .map((method) => compileInvoker(method, context));
  if (invokers.length === 0) return undefined;
  return (ctx) => {
    const binder = (ctx.mvc.binder = new DataBinder(name));
    return andThen(
      mapInTurn(invokers, (invoke) => invoke(ctx)),
      () => binder,
    );
  };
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
