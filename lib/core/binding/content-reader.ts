import type { Context } from 'koa';
import { andThen, type Awaitable, isPromise } from '../../support/awaitable.js';
import { UnsupportedMediaTypeError } from '../../web/errors/protocol-errors.js';
import { MediaType } from '../../web/http/media-type.js';
import { isSchema } from '../../web/schema/declared-type.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { Parameter } from '../controller/handler-method.js';
import type { MessageConverter } from '../composites/message-converter/message-converter.js';
import { ContentBinding, type ContentSource } from './bind-content.js';
import { type BinderSetup, prepareBinder } from './binder-setup.js';
import { BodyAdviceChain } from './body-advice-chain.js';
import { type Check, compileCheck, resultName } from './checked-argument.js';
import { ContentGuard, type GuardLimits, readGuardLimits } from './content-guard.js';
import { asParseError } from './parse-error.js';
import { compileFinish } from './single-value.js';

/** Takes a body or a part from its bytes to an argument: advice, a converter, conversion of text, then the schema. */
export class ContentReader {
  /** @internal */
  readonly advice: BodyAdviceChain;
  /** The argument in a message: `request body`, or `part 'name'`. */
  readonly #subject: string;
  readonly #binding: ContentBinding;
  readonly #guardLimits: GuardLimits;
  readonly #setUpBinder: BinderSetup | undefined;
  readonly #check: Check;
  readonly #finish: (value: undefined) => Awaitable<unknown>;

  constructor(
    private readonly parameter: Parameter,
    label: string,
    private readonly context: StrategyContext,
  ) {
    const { name, type } = parameter;
    this.advice = new BodyAdviceChain(parameter);
    this.#subject = name === undefined ? label : `${label} '${name}'`;
    this.#binding = new ContentBinding(type, context);
    this.#guardLimits = readGuardLimits(context.settings);
    this.#setUpBinder = prepareBinder(parameter, resultName(parameter), context);
    this.#check = compileCheck(parameter, this.#subject);
    this.#finish = compileFinish(parameter, label);
  }

  fromBytes(ctx: Context, bytes: Uint8Array, mediaType: MediaType): Awaitable<unknown> {
    const found = this.converterFor(mediaType);
    if (!this.advice.needsBytes) return andThen(found, this.#read, bytes, mediaType, ctx);
    return andThen(found, (converter) =>
      andThen(this.advice.beforeRead(bytes, ctx), (advised) => this.#read(converter, advised, mediaType, ctx)),
    );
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
    return andThen(this.advice.supplyBody(ctx), (value) => {
      if (value === undefined) return this.#finish(undefined);
      return andThen(this.#setUpBinder?.(ctx), (binder) => this.#check(ctx, value, binder));
    });
  }

  /** The converter that reads this argument from the media type. If there is none, it throws the 415. */
  converterFor(mediaType: MediaType): Awaitable<MessageConverter> {
    return andThen(
      this.context.strategies.MessageConverter.findReader(this.parameter.type, mediaType),
      this.#require,
      mediaType,
    );
  }

  readonly #require = (converter: MessageConverter | undefined, mediaType: MediaType): MessageConverter => {
    if (converter) return converter;
    const supported = this.context.strategies.MessageConverter.readableTypes(this.parameter.type);
    throw new UnsupportedMediaTypeError(`media type ${mediaType.essence}`, supported.map(String));
  };

  readonly #read = (
    converter: MessageConverter,
    bytes: Uint8Array,
    mediaType: MediaType,
    ctx: Context,
  ): Awaitable<unknown> => {
    const source = { untyped: converter.untyped, mediaType, bytes };
    let read: unknown;
    try {
      read = converter.read!(bytes, this.parameter.type, mediaType);
    } catch (error) {
      this.#refuse(error, mediaType);
    }
    if (!isPromise(read)) return this.fromRead(ctx, read, source);
    return read.then(
      (value) => this.fromRead(ctx, value, source),
      (error) => this.#refuse(error, mediaType),
    );
  };

  #refuse(error: unknown, mediaType: MediaType): never {
    throw asParseError(error, this.#subject, mediaType);
  }

  #accept(ctx: Context, read: unknown, source: ContentSource): Awaitable<unknown> {
    return andThen(this.advice.afterRead(read, ctx), (value) => {
      if (value === undefined || (value === null && !isSchema(this.parameter.type))) return this.#finish(undefined);
      return andThen(this.#setUpBinder?.(ctx), (binder) => {
        if (!this.#binding.applies(source.untyped)) return this.#check(ctx, value, binder);
        const converted = this.#binding.bind(value, source, binder);
        return andThen(converted, (bound) => this.#check(ctx, bound.value, binder, bound.errors));
      });
    });
  }
}
