import type { Context } from 'koa';
import { isPlainObject, nameOf } from '../../support/objects.js';
import {
  type DeclaredType,
  isDeclaredType,
  isListType,
  type Schema,
  typeName,
  type ValueOf,
} from '../../web/schema/declared-type.js';
import { type Declaration, declareArgument } from './declaration.js';
import type { Marker, MarkerReader } from './marker.js';
import { ModelAttributeMethod } from './markers.js';

/** What any declaration may say of itself, for tools such as OpenAPI. */
export interface DescribedOptions {
  description?: string;
}

export type MandatoryOptions<Extra> = Extra & DescribedOptions & { required?: true; default?: undefined };
export type DefaultedOptions<Extra, T> = Extra & DescribedOptions & { required?: boolean; default: T };
export type OptionalOptions<Extra> = Extra & DescribedOptions & { required: boolean; default?: undefined };

/** A default that is text with `${setting}` in it is filled in and converted at start-up. */
export type Placeholder = `${string}\${${string}}${string}`;

/** A declaration of one value by its name. Without a type it gives `Untyped`. */
export interface NamedDeclarations<Untyped = string, Extra = unknown> {
  (name: string, options?: MandatoryOptions<Extra>): Declaration<Untyped>;
  (name: string, options: DefaultedOptions<Extra, Untyped>): Declaration<Untyped>;
  (name: string, options: OptionalOptions<Extra>): Declaration<Untyped | undefined>;
  <const T extends DeclaredType>(name: string, type: T, options?: MandatoryOptions<Extra>): Declaration<ValueOf<T>>;
  <const T extends DeclaredType>(
    name: string,
    type: T,
    options: DefaultedOptions<Extra, NoInfer<ValueOf<T>> | Placeholder>,
  ): Declaration<ValueOf<T>>;
  <const T extends DeclaredType>(
    name: string,
    type: T,
    options: OptionalOptions<Extra>,
  ): Declaration<ValueOf<T> | undefined>;
}

/** A named declaration that, without a name, gives the first value of every name. */
export interface MapDeclarations<Extra = unknown> extends NamedDeclarations<string, Extra> {
  (options?: Extra & { required?: never }): Declaration<Record<string, string>>;
}

/** A named declaration that, without a name, gives the object that holds the values. */
export interface AttributeDeclarations extends NamedDeclarations<unknown> {
  (): Declaration<Record<string, unknown>>;
}

export interface BodyDeclarations {
  (options?: DescribedOptions & { required?: boolean; default?: unknown }): Declaration;
  <const T extends DeclaredType>(type: T, options?: MandatoryOptions<unknown>): Declaration<ValueOf<T>>;
  <const T extends DeclaredType>(
    type: T,
    options: DefaultedOptions<unknown, NoInfer<ValueOf<T>>>,
  ): Declaration<ValueOf<T>>;
  <const T extends DeclaredType>(type: T, options: OptionalOptions<unknown>): Declaration<ValueOf<T> | undefined>;
}

export interface EntityDeclarations {
  (): Declaration<HttpEntity>;
  <const T extends DeclaredType>(type: T, options?: MandatoryOptions<unknown>): Declaration<HttpEntity<ValueOf<T>>>;
  <const T extends DeclaredType>(
    type: T,
    options: OptionalOptions<unknown>,
  ): Declaration<HttpEntity<ValueOf<T> | undefined>>;
}

export interface ItemsDeclarations {
  <const T extends Exclude<DeclaredType, readonly unknown[]>>(
    type: T,
    options?: DescribedOptions & { required?: boolean },
  ): Declaration<AsyncIterable<ValueOf<T>>>;
}

export interface ArgDeclarations extends NamedDeclarations {
  <const T extends DeclaredType>(type: T, options?: Record<string, unknown>): Declaration<ValueOf<T>>;
}

/** A request's body together with its headers. */
export interface HttpEntity<T = unknown> {
  readonly body: T;
  readonly headers: Headers;
  readonly method: string;
  /** The path and query as the client sent them. */
  readonly url: string;
}

/** One part of a multipart body that is still arriving. Read it, as `stream` or as `text()`, before asking for the next. */
export interface StreamedPart {
  readonly name: string;
  /** Without folders or control characters. `undefined` for a field. */
  readonly filename: string | undefined;
  /** Its Content-Type. Default: `application/octet-stream` for a file, and `text/plain` for a field. */
  readonly type: string;
  readonly stream: ReadableStream<Uint8Array>;
  /** Reads all of it into memory, under `body.limit`. */
  text(this: void): Promise<string>;
}

/** Takes a name, a type and options, in that order, each of which may be left out. */
function declarationsOf(kind: string, defaultType?: DeclaredType): (...args: unknown[]) => Declaration<never> {
  return (...args) => {
    const name = typeof args[0] === 'string' ? (args.shift() as string) : undefined;
    if (args.length > 0 && args[0] === undefined && (name === undefined || args.length === 1)) {
      throw new TypeError(
        `${kind}(…) was given undefined. Is its type imported in a circle, or declared further down?`,
      );
    }
    const givenType = isDeclaredType(args[0]) ? (args.shift() as DeclaredType) : undefined;
    const [options, extra] = args.filter((given) => given !== undefined && given !== null);
    if (options !== undefined && !isPlainObject(options)) {
      const given = Array.isArray(options) ? `a list of ${options.length} types` : nameOf(options);
      throw new TypeError(
        `${kind}(…) was given ${given}, which is neither a type, such as Int or [String], nor options.`,
      );
    }
    if (isDeclaredType(extra))
      throw new TypeError(`${kind}(…) was given its type after its options. The options come last.`);
    return declareArgument(kind, { name, type: givenType ?? (name === undefined ? undefined : defaultType), options });
  };
}

/** A variable of the mapping's pattern. */
export const PathVariable: MapDeclarations = declarationsOf('PathVariable', String);
/** A `;name=value` part of the path. `pathVar` limits it to that variable's segment. */
export const MatrixVariable: MapDeclarations<{ pathVar?: string }> = declarationsOf('MatrixVariable', String);
/** A parameter of the query, or of a form or multipart body. */
export const RequestParam: MapDeclarations = declarationsOf('RequestParam', String);
/** A request header, by a name in any case. */
export const RequestHeader: MapDeclarations = declarationsOf('RequestHeader', String);
/** A cookie, percent-decoded. */
export const CookieValue: MapDeclarations = declarationsOf('CookieValue', String);
/** Text with `${setting:fallback}` placeholders, filled and converted once, at start-up. */
export const Value: NamedDeclarations = declarationsOf('Value', String);
/** An entry of `ctx.state`. Text is converted to the declared type, and a schema checks any value. */
export const RequestAttribute: AttributeDeclarations = declarationsOf('RequestAttribute');
/** An entry of `ctx.session`, or an attribute that `@SessionAttributes` keeps. */
export const SessionAttribute: AttributeDeclarations = declarationsOf('SessionAttribute');
/** One part of a multipart body: a `File` (the default), `[File]`, or content that the message converters read. */
export const RequestPart: NamedDeclarations<File> = declarationsOf('RequestPart', File);
/** The parts of a multipart body as they arrive, with no temporary file. A missing body is a 400 or, if it is not required, no parts. */
export function RequestParts(
  options?: DescribedOptions & { required?: boolean },
): Declaration<AsyncIterable<StreamedPart>> {
  return declareArgument('RequestParts', { options });
}
/** The body, read by the message converters and checked by the schema, if one is given. A `ReadableStream` gives it as it arrives. */
export const RequestBody: BodyDeclarations = declarationsOf('RequestBody');
/** The body as `RequestBody` reads it, with the request's headers. Without a type, the body may be absent. */
export const RequestEntity: EntityDeclarations = declarationsOf('RequestEntity');
/** The items of a body that is a list, each read and checked when the handler asks for it. A missing body is a 400 or, if it is not required, no items. */
export const RequestItems: ItemsDeclarations = (type, options) => {
  if (!isDeclaredType(type) || isListType(type)) {
    throw new TypeError(
      `RequestItems(…) takes the type of one item, such as a Standard Schema, and was given ${typeName(type)}.`,
    );
  }
  return declareArgument('RequestItems', { type: [type], options });
};
/**
 * An argument that is found by its type, such as `Arg(Model)` or `Arg(AbortSignal)`. `Arg(schema)` binds the query
 * or form, and `Arg('name', Type)` is a request parameter.
 */
export const Arg: ArgDeclarations = declarationsOf('Arg');

/** The Koa context. */
export function Ctx<T extends Context = Context>(): Declaration<T> {
  return declareArgument('Ctx');
}

/** `ctx.state.user`, checked by the schema if one is given. If it is required and absent, the answer is 401; if it does not fit, 500. */
export const Principal: BodyDeclarations = declarationsOf('Principal');

export interface ModelAttributeDeclarations extends MarkerReader<{ name: string | undefined }> {
  /** As an argument: binds the query, form or multipart fields that the schema declares, and puts the result in the model. */
  <const T extends Schema>(name: string, schema: T): Declaration<ValueOf<T>>;
  /** On a method: puts its result in the model. Unless the method is mapped itself, it runs before each handler. */
  (name?: string): Marker;
}

/** A form object as an argument, or a method that fills the model. `of` and `all` read it from methods. */
export const ModelAttribute = Object.assign(
  (...args: [name?: string, schema?: Schema]): Declaration | Marker => {
    const [name, type] = args;
    return args.length === 2 ? declareArgument('ModelAttribute', { name, type }) : ModelAttributeMethod(name);
  },
  {
    of: (target: unknown) => ModelAttributeMethod.of(target),
    all: (target: unknown) => ModelAttributeMethod.all(target),
  },
) as ModelAttributeDeclarations;
