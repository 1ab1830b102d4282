import type { Context } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { getOrAdd } from '../../support/objects.js';
import { messageOf } from '../../support/text.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { intendedStatus } from '../../web/http/response-state.js';
import { type DeclaredType, isListType, isSchema } from '../../web/schema/declared-type.js';
import { fits } from '../../web/schema/output/fits.js';
import { Mismatch } from '../../web/schema/output/mismatch.js';
import { outputOf } from '../../web/schema/output/output-of.js';
import { type Output, union } from '../../web/schema/output/output.js';
import { compilePicker } from '../../web/schema/output/picker.js';
import { converts, variantsOf } from '../../web/schema/output/variants.js';
import { fieldPath, validate } from '../../web/schema/validate.js';
import type { HandlerMethod } from '../controller/handler-method.js';
import { RequestMapping, ResponseStatus } from '../controller/markers.js';

/** Gives a value with only its declared fields. It is async only if the schema is run, and is async. */
type Pick = (value: unknown) => Awaitable<unknown>;

/** One handler's `ResponseBody(type)`, compiled. */
interface DeclaredBody {
  readonly body: Pick;
  readonly item: Pick;
}

/** The `ResponseBody(type)` of one dispatcher's handlers. */
export class DeclaredBodies {
  /** The `response.validate` setting. */
  validates = false;
  /** Handlers that declare the same type share its pickers. */
  readonly #byType = new WeakMap<object, ReturnType<typeof compile>>();
  readonly #byHandler = new WeakMap<HandlerMethod, DeclaredBody>();
  /** By exchange: the handler whose body has been picked and handed to advice, which may add to it. */
  readonly #released = new WeakMap<object, HandlerMethod>();

  /** Throws a `StartupError` if the type's output cannot be known. */
  prepare(method: HandlerMethod): DeclaredBody {
    return getOrAdd(this.#byHandler, method, () => {
      const type = method.responseType!;
      const { body, item } = getOrAdd(this.#byType, type, () => compile(type, this.validates));
      return { body: (value) => body(value, method), item: (value) => item(value, method) };
    });
  }

  /** The declaration that holds for what is being written now, if any. */
  of(ctx: Context): DeclaredBody | undefined {
    const { handlerMethod: method } = ctx.mvc;
    if (method?.responseType === undefined || this.#released.get(ctx.mvc) === method) return undefined;
    return isErrorResult(method, ctx) ? undefined : this.prepare(method);
  }

  release({ mvc }: Context): void {
    this.#released.set(mvc, mvc.handlerMethod!);
  }
}

/** An exception handler's own declaration is about an error, and so is one beside `ResponseStatus(4xx)`. */
function isErrorResult(method: HandlerMethod, ctx: Context): boolean {
  const status = intendedStatus(ctx);
  if (status < 400 && ctx.mvc.error === undefined) return false;
  if (ctx.mvc.error !== undefined) return RequestMapping.of(method.ownMarkers) !== undefined;
  return status !== ResponseStatus.of(method)?.status;
}

function compile(type: DeclaredType, validates: boolean): Record<keyof DeclaredBody, ReturnType<typeof compilePart>> {
  const output = outputOf(type);
  const items = variantsOf(output).flatMap((variant) =>
    variant.kind === 'list' ? [...variant.items, variant.rest ?? union()] : [],
  );
  const body = compilePart(output, type, validates);
  if (items.length === 0) return { body, item: body };
  return { body, item: compilePart(union(...items), isListType(type) ? type[0] : undefined, validates) };
}

function compilePart(
  output: Output,
  type: DeclaredType | undefined,
  validates: boolean,
): (value: unknown, method: HandlerMethod) => Awaitable<unknown> {
  const picker = compilePicker(output);
  // A schema that converts its input cannot be run on its own output. Its parts still can.
  const schema = validates && isSchema(isListType(type) ? type[0] : type) && !converts(output) ? type : undefined;
  return (value, { name }) => {
    let picked: unknown;
    try {
      picked = picker(value);
      if (validates && !schema && !fits(output, picked, 'runnable')) throw invalid(name, 'a type or a rule is not met');
    } catch (cause) {
      if (cause instanceof MvcError) throw cause;
      const reason =
        cause instanceof Mismatch ? `${fieldPath(cause.keys) || 'it'} ${cause.message}.` : messageOf(cause);
      throw new MvcError('NOT_WRITABLE', `The declared fields of ${name}'s result cannot be picked: ${reason}`, {
        cause,
      });
    }
    if (!schema) return picked;
    return andThen(validate(schema, picked), ({ errors }) => {
      if (!errors) return picked;
      const faults = errors.slice(0, 10).map(({ field, message }) => (field ? `${field}: ${message}` : message));
      throw invalid(name, faults.join('; '));
    });
  };
}

function invalid(handler: string, faults: string): MvcError {
  return new MvcError(
    'INVALID_RESULT',
    `The result of ${handler} is not what its ResponseBody(…) declares: ${faults}.`,
  );
}
