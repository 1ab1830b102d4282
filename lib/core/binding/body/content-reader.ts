import { isDeepStrictEqual } from 'node:util';
import type { Context } from 'koa';
import { andThen, attempt, type Awaitable, firstAnswer, passAlong } from '../../../support/awaitable.js';
import { isPlainObject } from '../../../support/objects.js';
import { messageOf } from '../../../support/text.js';
import { MalformedRequestError } from '../../../web/errors/input-errors.js';
import { UnsupportedMediaTypeError } from '../../../web/errors/protocol-errors.js';
import { MediaType } from '../../../web/http/media-type.js';
import { RequestParameters } from '../../../web/http/request-parameters.js';
import { isListType, isSchema } from '../../../web/schema/declared-type.js';
import { shapeOf } from '../../../web/schema/shape-of.js';
import type { Shape } from '../../../web/schema/shape.js';
import type { MessageConverter } from '../../composites/message-converter/message-converter.js';
import type { StrategyContext } from '../../context/strategy-context.js';
import type { BodyAdvice } from '../../controller/body-advice.js';
import type { Parameter } from '../../controller/handler-method.js';
import { ResponseStatus } from '../../controller/markers.js';
import type { DataBinder } from '../../model/data-binder.js';
import {
  type BinderSetup,
  type Check,
  compileCheck,
  finishValue,
  prepareBinder,
  resultName,
} from '../checked-argument.js';
import { Conversion, type Format } from '../conversion.js';
import { Binding } from '../form/binding.js';
import { InputTree, type NameLimits, readNameLimits } from '../form/input-tree.js';
import { ContentGuard, type GuardLimits } from './content-guard.js';
import { ElementFormat } from './element-format.js';
import { jsonFormat, PLAIN_FORMAT } from './json-format.js';

/** Where a value came from. */
interface ContentSource {
  /** Whether the format has only text. */
  readonly untyped: boolean | undefined;
  readonly mediaType: MediaType;
  /** What the converter read, if that is known. */
  readonly bytes?: Uint8Array | undefined;
}

/** Takes a body or a part from its bytes to an argument: advice, a converter, conversion of text, then the schema. */
export class ContentReader {
  /** @internal Whether advice wants the bytes. */
  readonly advisesBytes: boolean;
  readonly #advice: readonly BodyAdvice[];
  /** The argument in a message: `request body`, or `part 'name'`. */
  readonly #subject: string;
  readonly #shape: Shape;
  /** How to convert what a format with types, such as JSON, has read; `undefined` if that needs no conversion. */
  readonly #typedFormat: Format | undefined;
  readonly #guardLimits: GuardLimits;
  readonly #setUpBinder: BinderSetup | undefined;
  readonly #check: Check;

  constructor(
    private readonly parameter: Parameter,
    private readonly label: string,
    private readonly context: StrategyContext,
  ) {
    const { name, type, handler } = parameter;
    const { settings, strategies } = context;
    const item = isListType(type) ? type[0] : type;
    const isPlain = item !== undefined && !isSchema(item) && strategies.TypeConverter.find(item);
    this.#advice = handler.controller.advice.map(({ hooks }) => hooks);
    this.advisesBytes = this.#advice.some((hooks) => hooks.beforeBodyRead !== undefined);
    this.#subject = name === undefined ? label : `${label} '${name}'`;
    this.#shape = shapeOf(type);
    this.#typedFormat = isPlain ? PLAIN_FORMAT : jsonFormat(this.#shape);
    this.#guardLimits = { depth: settings.integer('body.depthLimit'), repeats: settings.size('body.limit') };
    this.#setUpBinder = prepareBinder(parameter, resultName(parameter), context);
    this.#check = compileCheck(parameter, this.#subject);
  }

  fromBytes(ctx: Context, bytes: Uint8Array, mediaType: MediaType): Awaitable<unknown> {
    const found = this.converterFor(mediaType);
    if (!this.advisesBytes) return andThen(found, this.#read, bytes, mediaType, ctx);
    return andThen(found, (converter) =>
      andThen(this.advise(bytes, ctx), (advised) => this.#read(converter, advised, mediaType, ctx)),
    );
  }

  /** @internal Passes the bytes through `beforeBodyRead` advice. */
  advise(bytes: Uint8Array, ctx: Context): Awaitable<Uint8Array> {
    return passAlong(this.#advice, bytes, (hooks, current) => hooks.beforeBodyRead?.(current, this.parameter, ctx));
  }

  /** As {@link fromBytes}, for a media type that says nothing, such as `text/plain`. If no converter reads that, it is JSON. */
  async fromUnlabelled(ctx: Context, bytes: Uint8Array, mediaType: MediaType): Promise<unknown> {
    const { MessageConverter: converters } = this.context.strategies;
    const { type } = this.parameter;
    const json = MediaType.of(String(mediaType).replace(mediaType.essence, 'application/json'));
    const isJson = !(await converters.findReader(type, mediaType)) && (await converters.findReader(type, json));
    return this.fromBytes(ctx, bytes, isJson ? json : mediaType);
  }

  /** @internal Goes on from what a converter has read. */
  fromRead(ctx: Context, value: unknown, source: ContentSource): Awaitable<unknown> {
    const { mediaType, untyped = false, bytes } = source;
    const subject = mediaType.isJson ? 'JSON' : this.#subject;
    new ContentGuard(this.#guardLimits, subject, bytes?.length ?? 0, untyped).inspect(value);
    return this.#accept(ctx, value, source);
  }

  /** Goes on from a value that other middleware has parsed. */
  fromParsed(ctx: Context, value: unknown, mediaType: MediaType): Awaitable<unknown> {
    return andThen(this.converterFor(mediaType), ({ untyped }) => this.#accept(ctx, value, { untyped, mediaType }));
  }

  /** What advice supplies, or else the default, or else the 400. */
  fromNothing(ctx: Context): Awaitable<unknown> {
    const supplied = firstAnswer(this.#advice, (hooks) => hooks.handleEmptyBody?.(this.parameter, ctx));
    return andThen(supplied, (value) => {
      if (value === undefined) return finishValue(undefined, this.parameter, this.label);
      return andThen(this.#setUpBinder?.(ctx), (binder) => this.#check(ctx, value, binder));
    });
  }

  /** The converter that reads this argument from the media type. If there is none, it throws the 415. */
  converterFor(mediaType: MediaType): Awaitable<MessageConverter> {
    const found = this.context.strategies.MessageConverter.findReader(this.parameter.type, mediaType);
    return andThen(found, this.#require, mediaType);
  }

  readonly #require = (converter: MessageConverter | undefined, mediaType: MediaType): MessageConverter => {
    if (converter) return converter;
    const supported = this.context.strategies.MessageConverter.readableTypes(this.parameter.type);
    throw new UnsupportedMediaTypeError(`media type ${mediaType.essence}`, supported.map(String));
  };

  readonly #read = (converter: MessageConverter, bytes: Uint8Array, mediaType: MediaType, ctx: Context): unknown => {
    const read = attempt(
      () => converter.read!(bytes, this.parameter.type, mediaType),
      (error) => {
        throw asParseError(error, this.#subject, mediaType);
      },
    );
    return andThen(read, (value) => this.fromRead(ctx, value, { untyped: converter.untyped, mediaType, bytes }));
  };

  #accept(ctx: Context, read: unknown, source: ContentSource): Awaitable<unknown> {
    const { parameter } = this;
    const advised = passAlong(this.#advice, read, (hooks, current) => hooks.afterBodyRead?.(current, parameter, ctx));
    return andThen(advised, (value) => {
      const isAbsent = value === undefined || (value === null && !isSchema(parameter.type));
      if (isAbsent) return finishValue(undefined, parameter, this.label);
      return andThen(this.#setUpBinder?.(ctx), (binder) =>
        source.untyped || this.#typedFormat
          ? this.#convert(ctx, value, source, binder)
          : this.#check(ctx, value, binder),
      );
    });
  }

  /** Converts what the format could not say, and checks the outcome. */
  #convert(ctx: Context, value: unknown, source: ContentSource, binder: DataBinder | undefined): Awaitable<unknown> {
    const { strategies, settings } = this.context;
    const shape = this.#shape;
    const isPlain = this.#typedFormat === PLAIN_FORMAT;
    // A binder's converters are for text that people type. They do not change how JSON spells a date.
    const own = source.untyped || isPlain ? binder : undefined;
    const conversion = new Conversion(
      (type, keys) => own?.converterFor(type, keys) ?? strategies.TypeConverter.find(type),
    );
    let converted: unknown;
    if (source.untyped && shape.kind === 'object' && source.mediaType.essence === 'application/x-www-form-urlencoded') {
      const limits = readNameLimits(settings);
      converted = new Binding(conversion, limits, binder).bind(formOf(value, source, shape, limits).root, shape);
    } else {
      converted = conversion.parsed(
        value,
        shape,
        source.untyped && !isPlain ? new ElementFormat() : this.#typedFormat!,
      );
    }
    return andThen(converted, (input) => this.#check(ctx, input, binder, conversion.errors));
  }
}

/** A form's names nest, as they do for a model attribute. */
function formOf(fields: unknown, { bytes, mediaType }: ContentSource, shape: Shape, limits: NameLimits): InputTree {
  const tree = new InputTree(shape, limits);
  let sent: Map<string, RequestParameters> | undefined;
  for (const [name, value] of isPlainObject(fields) ? Object.entries(fields) : []) {
    // Only the bytes show which commas under a repeated name were escaped. Advice may have changed the values since.
    if (bytes && Array.isArray(value) && value.some((item) => typeof item === 'string' && item.includes(','))) {
      sent ??= RequestParameters.fromForm(bytes, mediaType.charset, limits.parameters).byName();
    }
    const original = Array.isArray(value) ? sent?.get(name) : undefined;
    if (original && isDeepStrictEqual(original.getAll(name), value)) tree.addParameters(original);
    else tree.addValue(value, name);
  }
  return tree;
}

/** What a converter threw, as the 400 if it is about the client's bytes. */
export function asParseError(thrown: unknown, subject: string, { essence }: MediaType): unknown {
  if (thrown instanceof Error && !isAboutInput(thrown)) return thrown;
  return new MalformedRequestError(`The ${subject} is not valid ${essence}: ${messageOf(thrown)}`, thrown);
}

function isAboutInput(error: NodeJS.ErrnoException): boolean {
  if (error instanceof SyntaxError) return true;
  if ('status' in error || ResponseStatus.of(error) || error.syscall !== undefined) return false;
  // Node's own codes mean a misused function or a missing module, unless they come from a decoder.
  const code = String(error.code ?? '');
  if (/^(?:ERR_|MODULE_)/.test(code)) return /^ERR_(?:ENCODING_INVALID|BUFFER_OUT_OF|OUT_OF_RANGE|_ERROR)/.test(code);
  if (code !== '') return true;
  // A slip in the converter's own code throws one of these. Parsers mostly have classes of their own.
  const slips = ['Error', 'TypeError', 'ReferenceError'];
  if (!slips.includes(error.constructor.name) || !slips.includes(error.name)) return true;
  // Some, such as cbor-x, throw a plain Error. That says where in the bytes it stopped, or comes from inside a library.
  const [, thrownAt = ''] = error.stack?.split('\n    at ') ?? [];
  return error.name === 'Error' && (Object.keys(error).length > 0 || /[\\/]node_modules[\\/]/.test(thrownAt));
}
