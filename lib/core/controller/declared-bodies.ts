import type { Context } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { getOrAdd } from '../../support/objects.js';
import { messageOf } from '../../support/text.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import type { Problems } from '../../web/errors/problems.js';
import { intendedStatus } from '../../web/http/response-state.js';
import { type DeclaredType, isListType, isSchema } from '../../web/schema/declared-type.js';
import { fits } from '../../web/schema/output/fits.js';
import { Mismatch } from '../../web/schema/output/mismatch.js';
import { outputOf } from '../../web/schema/output/output-of.js';
import { type Output, union } from '../../web/schema/output/output.js';
import { compilePicker } from '../../web/schema/output/picker.js';
import { converts, variantsOf } from '../../web/schema/output/variants.js';
import { fieldPath, validate } from '../../web/schema/validate.js';
import { HandlerMethod } from './handler-method.js';
import { RequestMapping, ResponseStatus } from './markers.js';

/**
 * Gives a value with only its declared fields. It is async only if the schema is run, and is async.
 * @param subject What the value is, for a message: `Users.show's result`.
 */
type Pick = (value: unknown, subject: string) => Awaitable<unknown>;

/** One type of one handler, compiled. */
interface DeclaredBody {
  readonly body: (value: unknown) => Awaitable<unknown>;
  readonly item: (value: unknown) => Awaitable<unknown>;
}

/** The `ResponseBody(type)` of one dispatcher's handlers. */
export class DeclaredBodies {
  /** The `response.validate` setting. */
  validates = false;
  /** The `response.encode` setting. */
  encodes = false;
  /** Handlers that declare the same type share its pickers. */
  readonly #byType = new WeakMap<object, { body: Pick; item: Pick; takesNull: boolean }>();
  readonly #byHandler = new WeakMap<HandlerMethod, Map<DeclaredType, DeclaredBody>>();
  /** By exchange: the handler whose body has been picked and handed to advice, which may add to it. */
  readonly #released = new WeakMap<object, HandlerMethod>();

  /** Reads the settings, and compiles the types of these handlers. */
  compile(methods: readonly HandlerMethod[], settings: { boolean(key: string): boolean }, problems: Problems): void {
    this.validates = settings.boolean('response.validate');
    this.encodes = settings.boolean('response.encode');
    for (const method of methods) {
      const main = method.responseType === undefined ? [] : [method.responseType];
      for (const type of [...main, ...method.responseTypes.values()]) {
        problems.check(method.name, () => this.#prepare(method, type));
      }
    }
  }

  /** Picks any value by a type, under this dispatcher's settings. Throws a `StartupError` if the output cannot be known. */
  pickerFor(type: DeclaredType): Pick {
    return this.#compiled(type).body;
  }

  /** The type that holds for what is being written now: the one for its status, or else the handler's main one. */
  typeOf(ctx: Context): DeclaredType | undefined {
    const { handlerMethod: method, handler, error } = ctx.mvc;
    if (!method) return undefined;
    const { responseType: main, responseTypes: byStatus } = method;
    if (main === undefined && byStatus.size === 0 && error === undefined) return undefined;
    const status = intendedStatus(ctx);
    if (byStatus.has(status)) return byStatus.get(status);
    // The main type is about an error only beside `ResponseStatus(4xx)`, or on an exception handler.
    if (error === undefined) return status < 400 || status === ResponseStatus.of(method)?.status ? main : undefined;
    if (main !== undefined && !RequestMapping.of(method.ownMarkers)) return main;
    return handler instanceof HandlerMethod ? handler.responseTypes.get(status) : undefined;
  }

  /** Whether `null` is the body that is being written now, rather than the lack of one. */
  takesNull(ctx: Context): boolean {
    const type = this.typeOf(ctx);
    return type !== undefined && this.#compiled(type).takesNull && ![204, 205, 304].includes(intendedStatus(ctx));
  }

  /** What picks that which is being written now, unless it has been picked already. */
  of(ctx: Context): DeclaredBody | undefined {
    const type = this.typeOf(ctx);
    const method = ctx.mvc.handlerMethod!;
    if (type === undefined || this.#released.get(ctx.mvc) === method) return undefined;
    return this.#byHandler.get(method)?.get(type) ?? this.#prepare(method, type);
  }

  release({ mvc }: Context): void {
    this.#released.set(mvc, mvc.handlerMethod!);
  }

  #prepare(method: HandlerMethod, type: DeclaredType): DeclaredBody {
    const { body, item } = this.#compiled(type);
    const subject = `${method.name}'s result`;
    const declared: DeclaredBody = {
      body: (value) => body(value, subject),
      item: (value) => item(value, subject),
    };
    getOrAdd(this.#byHandler, method, () => new Map()).set(type, declared);
    return declared;
  }

  #compiled(type: DeclaredType): { body: Pick; item: Pick; takesNull: boolean } {
    return getOrAdd(this.#byType, type, () => {
      const output = outputOf(type);
      const variants = variantsOf(output);
      const items = variants.flatMap((each) => (each.kind === 'list' ? [...each.items, each.rest ?? union()] : []));
      const body = this.#compilePick(output, type);
      return {
        body,
        item: items.length > 0 ? this.#compilePick(union(...items), isListType(type) ? type[0] : undefined) : body,
        takesNull: variants.some((each) => each.kind === 'value' && each.test(null)),
      };
    });
  }

  #compilePick(output: Output, type: DeclaredType | undefined): Pick {
    const { validates } = this;
    const picker = compilePicker(output);
    // A schema that converts its input cannot be run on its own output. Its parts still can.
    const schema = validates && isSchema(isListType(type) ? type[0] : type) && !converts(output) ? type : undefined;
    return (value, subject) => {
      let picked: unknown;
      try {
        picked = picker(value);
        if (validates && !schema && !fits(output, picked, 'runnable'))
          throw invalid(subject, 'a type or a rule is not met');
      } catch (cause) {
        if (cause instanceof MvcError) throw cause;
        const reason =
          cause instanceof Mismatch ? `${fieldPath(cause.keys) || 'it'} ${cause.message}.` : messageOf(cause);
        throw new MvcError('NOT_WRITABLE', `The declared fields of ${subject} cannot be picked: ${reason}`, { cause });
      }
      if (!schema) return picked;
      return andThen(validate(schema, picked), ({ errors }) => {
        if (!errors) return picked;
        const faults = errors.slice(0, 10).map(({ field, message }) => (field ? `${field}: ${message}` : message));
        throw invalid(subject, faults.join('; '));
      });
    };
  }
}

function invalid(subject: string, faults: string): MvcError {
  return new MvcError('INVALID_RESULT', `The declared type of ${subject} is not met: ${faults}.`);
}
