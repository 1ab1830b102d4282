import { STATUS_CODES } from 'node:http';
import { nameOf } from '../../support/objects.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { isSchema, type Schema, type ValueOf } from '../../web/schema/declared-type.js';
import { defineMarker } from './marker.js';

/** What {@link defineError} was given. */
export interface ErrorDefinition {
  readonly code: string;
  readonly status: number;
  /** The schema of its fields. */
  readonly type: Schema | undefined;
}

/** What one occurrence of a defined error can carry besides its fields. */
export interface DefinedErrorOptions {
  /** The problem document's `detail`, and the error's message. */
  detail?: string | undefined;
  /** Headers for the response, such as `Retry-After`. */
  headers?: Record<string, string> | undefined;
  cause?: unknown;
}

/** An error of a class that {@link defineError} made. */
export class DefinedError<Fields = unknown> extends MvcError {
  readonly detail: string | undefined;

  constructor(
    readonly definition: ErrorDefinition,
    /** As they were given. Only those that the schema declares are sent. */
    readonly fields: Fields,
    options: DefinedErrorOptions | string = {},
  ) {
    const { code, status } = definition;
    const { detail, headers, cause }: DefinedErrorOptions = typeof options === 'string' ? { detail: options } : options;
    super(code, detail ?? `${STATUS_CODES[status] ?? status}: ${code}`, {
      status,
      expose: true,
      headers: { ...headers },
      cause,
    });
    this.detail = detail;
  }
}

/** What {@link defineError} gives. Text in place of the options is the `detail`. */
export interface ErrorClass<Args extends unknown[] = never, Fields = unknown, Code = string> extends ErrorDefinition {
  new (...args: Args): DefinedError<Fields> & { readonly code: Code };
  readonly definition: ErrorDefinition;
}

/**
 * Makes a class of errors that are answered with a problem document: this status, this `code`, and the fields that the
 * schema declares. List it in a handler's {@link Throws}, and OpenAPI and the client's types know it too.
 * @example const OutOfStock = defineError("OUT_OF_STOCK", 409, z.object({ left: z.int() }));
 */
export function defineError<const Code extends string>(
  code: Code,
  status: number,
): ErrorClass<[options?: DefinedErrorOptions | string], undefined, Code>;
export function defineError<const Code extends string, T extends Schema<object>>(
  code: Code,
  status: number,
  type: T,
): ErrorClass<[fields: ValueOf<T>, options?: DefinedErrorOptions | string], ValueOf<T>, Code>;
export function defineError(code: string, status: number, ...schema: [Schema?]): ErrorClass {
  const [type] = schema;
  if (typeof code !== 'string' || !/^\w[\w.:-]*$/.test(code)) {
    throw new TypeError('defineError takes a code of letters, digits and _.:- first, such as OUT_OF_STOCK.');
  }
  if (!Number.isInteger(status) || status < 400 || status > 599) {
    throw new RangeError(`The status of ${code} is ${status}, and must be from 400 to 599.`);
  }
  if (schema.length > 0 && !isSchema(type)) {
    throw new TypeError(
      `The fields of ${code} must be a Standard Schema, such as z.object(…), and not ${nameOf(type)}.`,
    );
  }

  const definition: ErrorDefinition = Object.freeze({ code, status, type });
  class Defined extends DefinedError {
    constructor(...args: unknown[]) {
      super(definition, type && args.shift(), args[0] as DefinedErrorOptions | undefined);
    }
  }
  const name = code.toLowerCase().replace(/(?:^|[^a-z\d]+)(.?)/g, (_, first: string) => first.toUpperCase());
  return Object.assign(Object.defineProperty(Defined, 'name', { value: name }), definition, { definition });
}

/** The errors from {@link defineError} that a handler may throw. Those of its controller, groups and advice add up. */
export const Throws = defineMarker('Throws', (...errors: ErrorClass[]): ErrorDefinition[] =>
  errors.map((error) => {
    if (error?.prototype instanceof DefinedError) return error.definition;
    throw new TypeError(`Throws takes classes from defineError, and was given ${nameOf(error)}.`);
  }),
);
