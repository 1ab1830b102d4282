import type { Context } from 'koa';
import { MvcError } from '../../web/errors/mvc-error.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { reportError } from '../../web/errors/thrown.js';
import { ProblemDetail, ThrownProblem } from '../../web/http/problem-detail.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import type { StrategyContext } from '../context/strategy-context.js';
import { DefinedError, type ErrorDefinition, Throws } from '../controller/define-error.js';
import { type ControllerModel, HandlerMethod } from '../controller/handler-method.js';

/** The members of a problem document that a defined error's fields must leave alone. */
const OWN_MEMBERS = ['type', 'title', 'status', 'detail', 'instance', 'code'];

/** The codes that a route has for its arguments and its mapping. A client tells errors apart by their codes. */
const OWN_CODES = [
  'ASYNC_TIMEOUT',
  'LIMIT_EXCEEDED',
  'MALFORMED_REQUEST',
  'MISSING_VALUE',
  'NOT_ACCEPTABLE',
  'TYPE_MISMATCH',
  'UNSATISFIED_PARAMS',
  'UNSUPPORTED_MEDIA_TYPE',
  'VALIDATION_FAILED',
];

/** The problem document of an error, whose headers are set. One that is not exposed goes to Koa's `error` event. */
export function problemOf(error: MvcError, ctx: Context): ProblemDetail | Promise<ProblemDetail> {
  if (error instanceof ThrownProblem) return error.problem;
  if (error instanceof DefinedError) return definedProblem(error, ctx);
  const { status, code, expose, message, details, headers } = error;
  ctx.set(headers);
  ctx.status = status;
  if (!expose) reportError(ctx, error);
  return new ProblemDetail(status, expose ? { detail: message, code, ...details } : { code });
}

async function definedProblem(error: DefinedError, ctx: Context): Promise<ProblemDetail> {
  const { context, handler } = ctx.mvc;
  const { definition, code, status, detail } = error;
  if (context.settings.boolean('response.validate') && handler instanceof HandlerMethod) {
    if (![handler, ...handler.controller.advice].flatMap(definitionsOn).includes(definition)) {
      const message = `${handler.name} answered with ${code}, which it does not declare. Add Throws(${error.name}).`;
      reportError(ctx, new MvcError('UNDECLARED_ERROR', message, { cause: error }));
    }
  }

  let fields: object;
  try {
    fields = (await pickerOf(definition, context)(error.fields, `the error ${code}`)) as object;
  } catch (cause) {
    if (cause instanceof MvcError) return problemOf(cause, ctx);
    // Start-up has seen only the errors that `Throws` names.
    const fault = cause instanceof StartupError ? cause.problems[0]! : (cause as Error);
    const message = `The error ${code} cannot be sent. ${fault.message}`;
    return problemOf(new MvcError('NOT_WRITABLE', message, { cause }), ctx);
  }
  ctx.set(error.headers);
  // A record's keys are known only now.
  const extensions = Object.entries(fields ?? {}).filter(([name]) => !OWN_MEMBERS.includes(name));
  return new ProblemDetail(status, { detail, code, ...Object.fromEntries(extensions) });
}

/** Reports the mistakes in the errors that `Throws` names, and in `errors.fieldCodes`. */
export function checkDefinedErrors(context: StrategyContext, late: readonly ControllerModel[] = []): void {
  const { controllers, problems, settings } = context;
  problems.check('errors.fieldCodes', () => settings.boolean('errors.fieldCodes'));
  const owners = [...controllers.advice, ...controllers.all, ...late];
  const first = new Map<string, { definition: ErrorDefinition; place: string }>();
  for (const owner of owners.flatMap((each) => [each, ...each.methods])) {
    for (const definition of definitionsOn(owner)) {
      const earlier = first.get(definition.code);
      if (earlier?.definition === definition) continue;
      first.set(definition.code, { definition, place: owner.name });
      problems.check(owner.name, () => {
        if (earlier)
          throw invalid(definition, `is also that of another error, at ${earlier.place}`, 'Give each its own.');
        pickerOf(definition, context);
      });
    }
  }
}

function definitionsOn(owner: object): ErrorDefinition[] {
  return Throws.all(owner).flat();
}

/** Throws a `StartupError` if the definition cannot work. */
function pickerOf(
  definition: ErrorDefinition,
  { strategies }: StrategyContext,
): (fields: unknown, subject: string) => unknown {
  const { code, type } = definition;
  if (OWN_CODES.includes(code)) throw invalid(definition, "is one of the framework's own", 'Choose another.');
  if (!type) return () => ({});
  const shape = shapeOf(type);
  if (shape.kind !== 'object' && shape.kind !== 'any') {
    throw invalid(definition, 'has a schema that is not that of an object', 'Name its fields, as in z.object(…).');
  }
  const taken = OWN_MEMBERS.find((name) => shape.kind === 'object' && shape.fields.has(name));
  if (taken)
    throw invalid(definition, `has a field named ${taken}, as every problem document has`, 'Rename the field.');
  return strategies.ReturnValueHandler.declared.pickerFor(type);
}

function invalid({ code }: ErrorDefinition, fault: string, remedy: string): StartupError {
  return new StartupError({ code: 'INVALID_ERROR', message: `The error code ${code} ${fault}.`, remedy });
}
