import type { Context } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { getOrAdd, isObject, nameOf } from '../../support/objects.js';
import { oncePer } from '../../support/once.js';
import { messageOf } from '../../support/text.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import type { Problems } from '../../web/errors/problems.js';
import { intendedStatus } from '../../web/http/response-state.js';
import { type DeclaredType, isListType, isSchema } from '../../web/schema/declared-type.js';
import { type Closeness, faultIn, looksEncoded } from '../../web/schema/output/fits.js';
import { Pickers } from '../../web/schema/output/picker.js';
import { Mismatch } from '../../web/schema/output/values.js';
import { blankOf, converts, outputOf, variantsOf } from '../../web/schema/output/variants.js';
import { NEVER, type Reading, union } from '../../web/schema/reading/reading.js';
import { fieldPath, validate } from '../../web/schema/validate.js';
import { HandlerMethod } from './handler-method.js';
import { RequestMapping, ResponseStatus } from './markers.js';
import { ResponseType, StatusType } from './response-body.js';

/**
 * Gives a value with only its declared fields. It is async only if the schema is run, and is async.
 * @param subject What the value is, for a message: `Users.show's result`.
 */
type Pick = (value: unknown, subject: string) => Awaitable<unknown>;

interface Compiled {
  readonly body: Pick;
  /** For each item of a stream. */
  readonly item: Pick;
  readonly takesNull: boolean;
  /** Whether it has a codec that is not encoded, and whose output is not written as its input would be. */
  readonly needsEncoding: boolean;
}

/** One type of one handler. */
interface DeclaredBody {
  readonly body: (value: unknown) => Awaitable<unknown>;
  readonly item: (value: unknown) => Awaitable<unknown>;
}

/** What a function or an object with `handleRequest` declares. Its types are compiled on its first request. */
const typesOf = oncePer((handler: object) => ({
  responseType: ResponseType.of(handler),
  responseTypes: new Map(StatusType.all(handler).reverse()),
}));

/** The `ResponseBody(type)` of one dispatcher's handlers. */
export class DeclaredBodies {
  /** The `response.validate` setting. */
  validates = false;
  /** The `response.encode` setting. */
  encodes = false;
  /** Handlers that declare the same type share its pickers. */
  readonly #byType = new WeakMap<object, Compiled>();
  readonly #byHandler = new WeakMap<object, Map<DeclaredType, DeclaredBody>>();
  /** By exchange: the handler whose body has been picked and handed to advice, which may add to it. */
  readonly #released = new WeakMap<object, unknown>();

  /** Reads the settings, and compiles the types of these handlers. */
  compile(methods: readonly HandlerMethod[], settings: { boolean(key: string): boolean }, problems: Problems): void {
    this.validates = settings.boolean('response.validate');
    this.encodes = settings.boolean('response.encode');
    for (const method of methods) {
      const main = method.responseType === undefined ? [] : [method.responseType];
      for (const type of [...main, ...method.responseTypes.values()]) {
        if (!problems.check(method.name, () => this.#compiled(type))?.needsEncoding) continue;
        problems.warn({
          code: 'CODEC_NOT_ENCODED',
          place: method.name,
          message: 'ResponseBody(…) has a codec, and sends its decoded side, which the same schema would not accept.',
          remedy: 'Set response.encode=true, or declare the decoded side by itself.',
        });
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
    const owner = method ?? handler;
    if (!isObject(owner) || (!method && (error !== undefined || owner instanceof HandlerMethod))) return undefined;
    const { responseType: main, responseTypes: byStatus } = method ?? typesOf(owner);
    if (main === undefined && byStatus.size === 0 && error === undefined) return undefined;
    const status = intendedStatus(ctx);
    if (byStatus.has(status)) return byStatus.get(status);
    // The main type is about an error only beside `ResponseStatus(4xx)`, or on an exception handler.
    if (error === undefined) return status < 400 || status === ResponseStatus.of(owner)?.status ? main : undefined;
    if (main !== undefined && !RequestMapping.of(method!.ownMarkers)) return main;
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
    const owner = (ctx.mvc.handlerMethod ?? ctx.mvc.handler) as object;
    if (type === undefined || this.#released.get(ctx.mvc) === owner) return undefined;
    return this.#byHandler.get(owner)?.get(type) ?? this.#prepare(owner, type);
  }

  release({ mvc }: Context): void {
    this.#released.set(mvc, mvc.handlerMethod ?? mvc.handler);
  }

  #prepare(handler: object, type: DeclaredType): DeclaredBody {
    const { body, item } = this.#compiled(type);
    const subject = `${nameOf(handler)}'s result`;
    const declared: DeclaredBody = {
      body: (value) => body(value, subject),
      item: (value) => item(value, subject),
    };
    getOrAdd(this.#byHandler, handler, () => new Map()).set(type, declared);
    return declared;
  }

  #compiled(type: DeclaredType): Compiled {
    return getOrAdd(this.#byType, type, () => {
      const output = outputOf(type);
      const variants = variantsOf(output);
      const pickers = new Pickers(this.encodes ? 'keep' : 'pick');
      const body = this.#compilePick(pickers, output, type, false);
      const items = variants.flatMap((each) => (each.kind === 'list' ? [...each.items, each.rest ?? NEVER] : []));
      return {
        body,
        item:
          items.length > 0
            ? this.#compilePick(pickers, union(items), isListType(type) ? type[0] : undefined, true)
            : this.#compilePick(pickers, output, type, true),
        takesNull: variants.some((variant) => blankOf(variant) === 'null'),
        needsEncoding: !this.encodes && !pickers.codecs.every(looksEncoded),
      };
    });
  }

  #compilePick(pickers: Pickers, output: Reading, type: DeclaredType | undefined, isItem: boolean): Pick {
    const pick = naming(pickers.ofBody(output, isItem));
    const encode =
      this.encodes && pickers.codecs.length > 0 ? naming(new Pickers('encode').ofBody(output, isItem)) : undefined;
    if (!this.validates) return encode ?? pick;

    // A schema that converts its input cannot be run on its own output. Its parts still can.
    const schema = isSchema(isListType(type) ? type[0] : type) && !converts(output) ? type : undefined;
    // A schema also accepts what it would coerce or fill in, so the types are compared in any case.
    const how: Closeness = { complete: true, rules: !schema, excused: ['throws', 'is async'] };
    const findFault = naming((picked) => faultIn(output, picked, how));
    return (value, subject) => {
      const picked = pick(value, subject);
      return andThen(validate(schema, picked), ({ errors = [] }) => {
        const keys = errors.length > 0 ? undefined : findFault(picked, subject);
        const faults = keys ? [{ field: fieldPath(keys), message: 'is missing, or is not as declared' }] : errors;
        if (faults.length === 0) return encode ? encode(picked, subject) : picked;
        const list = faults.slice(0, 10).map(({ field, message }) => (field ? `${field}: ${message}` : message));
        throw new MvcError('INVALID_RESULT', `The declared type of ${subject} is not met: ${list.join('; ')}.`);
      });
    };
  }
}

/** Turns what a step throws into a 500 that names the field. */
function naming<T>(step: (value: unknown) => T): (value: unknown, subject: string) => T {
  return (value, subject) => {
    try {
      return step(value);
    } catch (cause) {
      if (cause instanceof MvcError) throw cause;
      const reason =
        cause instanceof Mismatch ? `${fieldPath(cause.keys) || 'it'} ${cause.message}.` : messageOf(cause);
      throw new MvcError('NOT_WRITABLE', `The declared fields of ${subject} cannot be picked: ${reason}`, { cause });
    }
  };
}
