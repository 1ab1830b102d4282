import type { Context } from 'koa';
import { andThen, attempt, type Awaitable } from '../../support/awaitable.js';
import { MediaType } from '../../web/http/media-type.js';
import { isListType, isSchema } from '../../web/schema/declared-type.js';
import { isHeavy } from '../../web/schema/first-fault.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import type { Shape } from '../../web/schema/shape.js';
import { validate } from '../../web/schema/validate.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { Parameter } from '../controller/handler-method.js';
import { unsupportedType } from '../exchange/unsupported-type.js';
import type { MessageConverter } from '../kinds/message-converter/message-converter.js';
import type { DataBinder } from '../model/data-binder.js';
import { Binding } from './bind.js';
import { type BinderSetup, prepareBinder } from './binder-setup.js';
import { BodyAdviceChain } from './body-advice-chain.js';
import { type Check, compileCheck, resultName } from './checked-argument.js';
import { ContentGuard, type GuardLimits, readGuardLimits } from './content-guard.js';
import { InputTree, type NameLimits, readNameLimits } from './input-tree.js';
import { asParseError } from './parse-error.js';
import { compileFinish } from './single-value.js';
import { ValueConversion } from './value-conversion.js';

/** Takes a body or a part from its bytes to an argument: advice, a converter, conversion of text, then the schema. */
export class ContentReader {
  /** @internal */
  readonly advice: BodyAdviceChain;
  /** The argument in a message: `request body`, or `part 'name'`. */
  readonly #subject: string;
  readonly #shape: Shape;
  /** Whether the type is one that a `TypeConverter` makes, or a list of such. */
  readonly #plain: boolean;
  /** Whether a value goes straight to a schema, with no advice or binder in between. */
  readonly #schemaOnly: boolean;
  readonly #nameLimits: NameLimits;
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
    const item = isListType(type) ? type[0] : type;
    this.advice = new BodyAdviceChain(parameter);
    this.#subject = name === undefined ? label : `${label} '${name}'`;
    this.#shape = shapeOf(type);
    this.#plain = item !== undefined && !isSchema(item) && context.strategies.TypeConverter.find(item) !== undefined;
    this.#nameLimits = readNameLimits(context.settings);
    this.#guardLimits = readGuardLimits(context.settings);
    this.#setUpBinder = prepareBinder(parameter, resultName(parameter)!, context);
    this.#schemaOnly = isSchema(type) && !this.#setUpBinder && !this.advice.seesValue;
    this.#check = compileCheck(parameter, this.#subject, (input, ctx) =>
      validate(type, input, !isSmall(ctx) && isHeavy(input)),
    );
    this.#finish = compileFinish(parameter, label);
  }

  fromBytes(ctx: Context, bytes: Uint8Array, mediaType: MediaType): Awaitable<unknown> {
    return andThen(this.converterFor(ctx, mediaType), (converter) =>
      andThen(this.advice.beforeRead(bytes, ctx), (advised) => this.#read(ctx, converter, advised, mediaType)),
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

  /** @internal Goes on from what a converter made of `size` bytes. */
  fromRead(ctx: Context, value: unknown, converter: MessageConverter, mediaType: MediaType, size: number): unknown {
    const subject = mediaType.isJson ? 'JSON' : this.#subject;
    new ContentGuard(this.#guardLimits, subject, size, converter.untyped === true).inspect(value);
    return this.#accept(ctx, value, converter, mediaType);
  }

  /** Goes on from a value that other middleware has parsed. */
  fromParsed(ctx: Context, value: unknown, mediaType: MediaType): Awaitable<unknown> {
    return andThen(this.converterFor(ctx, mediaType), (converter) => this.#accept(ctx, value, converter, mediaType));
  }

  /** What advice supplies, or else the default, or else the 400. */
  fromNothing(ctx: Context): Awaitable<unknown> {
    return andThen(this.advice.supplyBody(ctx), (value) => {
      if (value === undefined) return this.#finish(undefined);
      return andThen(this.#setUpBinder?.(ctx), (binder) => this.#check(ctx, value, binder));
    });
  }

  /** The converter that reads this argument from the media type. If there is none, it throws the 415. */
  converterFor(ctx: Context, mediaType: MediaType): Awaitable<MessageConverter> {
    return andThen(this.context.strategies.MessageConverter.findReader(this.parameter.type, mediaType), (converter) => {
      if (!converter) throw unsupportedType(ctx, mediaType.essence, this.readableTypes());
      return converter;
    });
  }

  /** @internal */
  readonly readableTypes = (): string[] =>
    this.context.strategies.MessageConverter.readableTypes(this.parameter.type).map(String);

  #read(ctx: Context, converter: MessageConverter, bytes: Uint8Array, mediaType: MediaType): Awaitable<unknown> {
    const read = attempt(
      () => converter.read!(bytes, this.parameter.type, mediaType),
      (error) => {
        throw asParseError(error, this.#subject, mediaType);
      },
    );
    return andThen(read, (value) => this.fromRead(ctx, value, converter, mediaType, bytes.length));
  }

  #accept(ctx: Context, read: unknown, { untyped }: MessageConverter, mediaType: MediaType): Awaitable<unknown> {
    if (this.#schemaOnly && !untyped && read !== undefined) return this.#check(ctx, read, undefined);
    return andThen(this.advice.afterRead(read, ctx), (value) => {
      if (value === undefined || (value === null && !isSchema(this.parameter.type))) return this.#finish(undefined);
      return andThen(this.#setUpBinder?.(ctx), (binder) => {
        if (untyped && this.#shape.kind === 'object' && mediaType.essence === 'application/x-www-form-urlencoded') {
          return this.#bindForm(ctx, value, binder);
        }
        return untyped || this.#plain ? this.#convert(ctx, value, binder) : this.#check(ctx, value, binder);
      });
    });
  }

  #convert(ctx: Context, value: unknown, binder: DataBinder | undefined): Awaitable<unknown> {
    const { TypeConverter: converters } = this.context.strategies;
    const conversion = new ValueConversion(
      (keys) => (type) => binder?.converterFor(type, keys) ?? converters.find(type),
    );
    const converted = this.#plain
      ? conversion.toPlainType(value, this.#shape)
      : conversion.fromText(value, this.#shape);
    return andThen(converted, (result) => this.#check(ctx, result, binder, conversion.errors));
  }

  /** A form's names nest, as they do for a model attribute. */
  async #bindForm(ctx: Context, fields: unknown, binder: DataBinder | undefined): Promise<unknown> {
    const tree = new InputTree(this.#shape, this.#nameLimits);
    tree.addValue(fields);
    const { TypeConverter: converters } = this.context.strategies;
    const binding = new Binding((type) => converters.find(type), binder, this.#nameLimits.parameters);
    return this.#check(ctx, await binding.bind(tree.root, this.#shape, undefined), binder, binding.errors);
  }
}

/** Whether the body is too short to be worth weighing, as most are. */
function isSmall({ req: { headers } }: Context): boolean {
  return Number(headers['content-length']) <= 2048 && headers['content-encoding'] === undefined;
}
