import type { Context } from 'koa';
import { Binding } from '../binding/bind.js';
import { prepareBinder } from '../binding/binder-setup.js';
import { prepareCheck, resultName } from '../binding/checked-argument.js';
import type { DataBinder } from '../binding/data-binder.js';
import { InputTree, readNameLimits } from '../binding/input-tree.js';
import { compileFinish } from '../binding/named-value.js';
import type { BodyAdvice } from '../controller/body-advice.js';
import type { Parameter } from '../controller/handler-method.js';
import { MalformedRequestError } from '../errors/input-errors.js';
import { UnsupportedMediaTypeError } from '../errors/protocol-errors.js';
import type { MediaType } from '../http/media-type.js';
import type { MessageConverter } from '../message-converter/message-converter.js';
import type { StrategyContext } from '../strategy-context.js';
import { andThen, attempt, type Awaitable } from '../support/awaitable.js';
import { isObject } from '../support/objects.js';
import { isListType, isSchema } from '../types/declared-type.js';
import { shapeOf } from '../types/shape-of.js';

/** Takes a body or a part from its bytes to an argument: advice, a converter, conversion of text, then the schema. */
export class ContentReader {
  readonly #advice: readonly BodyAdvice[];
  readonly #shape;
  readonly #limits;
  readonly #setUpBinder;
  readonly #check;
  readonly #absent;

  constructor(
    private readonly parameter: Parameter,
    label: string,
    private readonly context: StrategyContext,
  ) {
    this.#advice = parameter.handler.controller.advice
      .map((advice) => advice.hooks)
      .filter((hooks) => 'beforeBodyRead' in hooks || 'afterBodyRead' in hooks || 'handleEmptyBody' in hooks);
    this.#shape = shapeOf(parameter.type);
    this.#limits = readNameLimits(context.settings);
    this.#setUpBinder = prepareBinder(parameter, resultName(parameter)!, context);
    this.#check = prepareCheck(parameter, parameter.name === undefined ? label : `${label} '${parameter.name}'`);
    this.#absent = compileFinish(parameter, label);
  }

  read(ctx: Context, bytes: Uint8Array, mediaType: MediaType): Awaitable<unknown> {
    return andThen(this.converterFor(mediaType), (converter) =>
      andThen(
        this.#advise(bytes, (hooks, value) => hooks.beforeBodyRead?.(value as Uint8Array, this.parameter, ctx)),
        (advised) => {
          const value = attempt(
            () => converter.read!(advised as Uint8Array, this.parameter.type, mediaType),
            (error) => unreadable(error, mediaType),
          );
          return andThen(value, (read) => this.accept(ctx, read, converter.untyped === true));
        },
      ),
    );
  }

  /** The converter that reads this argument from the media type. If there is none, it throws the 415. */
  converterFor(mediaType: MediaType): Awaitable<MessageConverter> {
    const converters = this.context.strategies.MessageConverter;
    return andThen(converters.findReader(this.parameter.type, mediaType), (converter) => {
      if (converter) return converter;
      throw new UnsupportedMediaTypeError(
        `media type ${mediaType.essence}`,
        converters.readableTypes(this.parameter.type).map(String),
      );
    });
  }

  /** Goes on from a value that has been read. */
  accept(ctx: Context, read: unknown, untyped: boolean): Awaitable<unknown> {
    const { type } = this.parameter;
    return andThen(
      this.#advise(read, (hooks, value) => hooks.afterBodyRead?.(value, this.parameter, ctx)),
      (value) => {
        if (value === undefined || (value === null && !isSchema(type))) return this.#absent(undefined);
        return andThen(this.#setUpBinder?.(ctx), (binder) => {
          const plain = type !== undefined && type !== Object && !isSchema(isListType(type) ? type[0] : type);
          const needsConversion =
            (untyped && type !== undefined && isObject(value)) || (plain && !isInstance(value, type));
          return needsConversion ? this.#convert(ctx, value, binder) : this.#check(ctx, value, binder);
        });
      },
    );
  }

  empty(ctx: Context): Awaitable<unknown> {
    const supplied = this.#advise(undefined, (hooks, value) => value ?? hooks.handleEmptyBody?.(this.parameter, ctx));
    return andThen(supplied, (value) =>
      value === undefined ? this.#absent(undefined) : this.#check(ctx, value, undefined),
    );
  }

  async #convert(ctx: Context, value: unknown, binder: DataBinder | undefined): Promise<unknown> {
    const tree = new InputTree(this.#shape, this.#limits);
    tree.addValue(value);
    const binding = new Binding((type) => this.context.strategies.TypeConverter.find(type), binder);
    const bound = await binding.bind(tree.root, this.#shape, undefined);
    if (bound === undefined) throw new MalformedRequestError('The body is not a value of the kind that is expected.');
    return this.#check(ctx, bound, binder, binding.errors);
  }

  #advise(initial: unknown, call: (hooks: BodyAdvice, value: unknown) => unknown): Awaitable<unknown> {
    let value = initial;
    for (const hooks of this.#advice) {
      value = andThen(value, (current) =>
        andThen(call(hooks, current), (changed) => (changed === undefined ? current : changed)),
      );
    }
    return value;
  }
}

/** Whether a converter has already given what a class, or a list of one, asks for. */
function isInstance(value: unknown, type: unknown): boolean {
  if (isListType(type)) return Array.isArray(value) && value.every((item) => isInstance(item, type[0]));
  return typeof type === 'function' && (type === Object || Object(value) instanceof type);
}

/** A converter that throws a SyntaxError, as `JSON.parse` does, has found the client's mistake. */
function unreadable(error: unknown, { essence }: MediaType): never {
  throw error instanceof SyntaxError
    ? new MalformedRequestError(`The body is not valid ${essence}: ${error.message}`, error)
    : error;
}
