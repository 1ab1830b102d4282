import type { Context } from 'koa';
import { andThen, attempt, type Awaitable, isPromise } from '../../../support/awaitable.js';
import { messageOf, splitAtCommas } from '../../../support/text.js';
import { TypeMismatchError, ValidationError } from '../../../web/errors/input-errors.js';
import { MvcError } from '../../../web/errors/mvc-error.js';
import { StartupError } from '../../../web/errors/startup-error.js';
import { type RequestParameters, tooManyParameters } from '../../../web/http/request-parameters.js';
import { isSchema, typeName } from '../../../web/schema/declared-type.js';
import { shapeOf } from '../../../web/schema/shape-of.js';
import { type ListShape, objectOf, type Shape } from '../../../web/schema/shape.js';
import { valueAt } from '../../../web/schema/validate.js';
import type { StrategyContext } from '../../context/strategy-context.js';
import { takeDefaultText } from '../../controller/declaration-check.js';
import type { Parameter } from '../../controller/handler-method.js';
import type { DataBinder } from '../../model/data-binder.js';
import { finishValue, prepareBinder } from '../checked-argument.js';
import { Conversion, type FindConverter, isText, listItems } from '../conversion.js';
import { Binding } from '../form/binding.js';
import { InputTree, type NameLimits, readNameLimits, takesJson } from '../form/input-tree.js';

/** Where the text of a named value comes from. */
export interface TextSource {
  /** What errors call it, such as `header`. */
  readonly label: string;
  /** Every value sent under the name. With `split`, a list is wanted: split each value at its commas, too. */
  read(ctx: Context, split: boolean): Awaitable<readonly string[]>;
  /** For a source such as a query: all its names and values. A list is read from these, so that `name[]` and `name[0]` count. */
  readonly parameters?: ((ctx: Context) => Awaitable<RequestParameters>) | undefined;
  /** Whether commas also separate text in `parameters` whose name is repeated. Default: false. */
  readonly splitsRepeated?: boolean;
}

/**
 * For an `ArgumentResolver` whose values are text: converts to the declared type, applies `required` and `default`,
 * runs the schema, uses the converters of `@InitBinder` methods, and raises the usual 400s.
 */
export function prepareNamedValue(
  parameter: Parameter,
  source: TextSource,
  context: StrategyContext,
): (ctx: Context) => unknown {
  const shape = shapeOf(parameter.type);
  const item = shape.kind === 'list' ? shape.item(0) : shape;
  if (item.kind === 'object' && !item.or) {
    const message = 'One piece of text cannot fill an object schema.';
    throw StartupError.of('INVALID_PARAMETER', message, 'Use ModelAttribute(name, schema).');
  }
  const value = new NamedValue(parameter, source.label, context);
  value.convertDefault();
  const setUpBinder = prepareBinder(parameter, parameter.name ?? '', context);
  if (!setUpBinder) {
    value.requireConverter(item);
    return (ctx) => value.read(ctx, source);
  }
  return (ctx) =>
    andThen(setUpBinder(ctx), (binder) => {
      const bound = new NamedValue(parameter, source.label, context, binder);
      // What a binder method registers is known only now.
      bound.requireConverter(item);
      return bound.read(ctx, source);
    });
}

/**
 * For an `ArgumentResolver` whose values need not be text: applies `required` and `default`, runs the schema, and raises
 * the usual 400s. Text is converted to the declared type first, unless `convert` is false. With `fromServer`, a value that
 * does not fit is a 500, since the client did not supply it.
 * @param label What errors call the value, such as `request attribute`.
 */
export function prepareValue(
  parameter: Parameter,
  label: string,
  context: StrategyContext,
  { convert = true, fromServer = false } = {},
): (value: unknown) => Awaitable<unknown> {
  const named = convert ? new NamedValue(parameter, label, context) : undefined;
  named?.convertDefault();
  // Without a schema, only conversion keeps a number from reaching a parameter that is typed as a string.
  const keepsTypes = shapeOf(parameter.type).kind === 'any' || isSchema(parameter.type);
  const converted = keepsTypes ? ['string'] : ['string', 'number', 'bigint', 'boolean'];
  const supply = (value: unknown): Awaitable<unknown> => {
    if (!named) return finishValue(value, parameter, label);
    if (converted.includes(typeof value)) return named.fromText(String(value));
    return finishValue(value ?? undefined, parameter, label);
  };
  return fromServer ? (value) => attempt(() => supply(value), blameServer) : supply;
}

function blameServer(cause: unknown): never {
  const misfits = cause instanceof ValidationError || cause instanceof TypeMismatchError;
  throw misfits ? new MvcError('INVALID_SERVER_VALUE', cause.message, { cause }) : cause;
}

/** Takes the texts that were sent under one name to an argument's value. */
class NamedValue {
  readonly #shape: Shape;
  readonly #isList: boolean;
  readonly #find: FindConverter;
  readonly #limits: NameLimits;

  constructor(
    private readonly parameter: Parameter,
    private readonly label: string,
    { strategies, settings }: StrategyContext,
    binder?: DataBinder,
  ) {
    const declared = shapeOf(parameter.type);
    this.#shape = (declared.kind === 'object' && declared.or) || declared;
    this.#isList = declared.kind === 'list';
    this.#find = (type) => binder?.converterFor(type, [binder.name]) ?? strategies.TypeConverter.find(type);
    this.#limits = readNameLimits(settings);
  }

  requireConverter(shape: Shape): void {
    if (shape.kind !== 'scalar' || shape.type === String || this.#find(shape.type, [])) return;
    const remedy = 'Add a TypeConverter, or register a converter in an @InitBinder method.';
    throw StartupError.of('INVALID_PARAMETER', `Nothing converts text to ${typeName(shape.type)}.`, remedy);
  }

  /** A default that had placeholders is text. It is converted and checked once, as if it had been sent. */
  convertDefault(): void {
    const text = takeDefaultText(this.parameter);
    if (text === undefined) return;
    const refuse = (error: unknown): never => {
      throw StartupError.of(
        'INVALID_PARAMETER',
        `Its default does not fit. ${messageOf(error)}`,
        'Correct the setting.',
      );
    };
    const options = this.parameter.options as Record<string, unknown>;
    options['default'] = undefined;
    const value = (options['default'] = attempt(() => this.fromText(text), refuse));
    // Start-up does not wait for an async converter or schema. If that fails, so does each request that needs the default.
    if (isPromise(value))
      value.then(
        (settled) => (options['default'] = settled),
        () => {},
      );
  }

  read(ctx: Context, source: TextSource): Awaitable<unknown> {
    if (!this.#isList || !source.parameters)
      return andThen(source.read(ctx, this.#isList), (texts) => this.#from(texts));
    return andThen(source.parameters(ctx), (sent) => this.#fromParameters(sent, source.splitsRepeated));
  }

  /** For text that is no part of a request, whose lists have no limit. */
  fromText(text: string): Awaitable<unknown> {
    return this.#from(this.#isList ? splitAtCommas(text) : [text], false, Infinity);
  }

  /** @param bracketed The texts were sent as `name[]`, so each is one item of a list. */
  #from(texts: readonly string[], bracketed = false, limit = this.#limits.parameters): Awaitable<unknown> {
    const shape = this.#shape;
    const conversion = new Conversion(this.#find);
    if (shape.kind !== 'list') {
      // A field that was left empty takes its default, even if it is text.
      const isEmpty = texts.length === 1 && texts[0] === '' && this.parameter.options['default'] !== undefined;
      return this.#finish(texts.length === 0 || isEmpty ? undefined : conversion.first(texts, shape, []), conversion);
    }
    const convertItems = (): Awaitable<unknown> => {
      const sent = listItems(texts, shape, bracketed);
      if (sent.length > limit) throw tooManyParameters(limit);
      return andThen(conversion.items(sent, shape, []), (items) => {
        if (items.some((item) => item !== undefined)) return items;
        // As with one value, blank counts as absent except for text.
        return bracketed || (texts.length > 0 && isText(shape.item(0))) ? [] : undefined;
      });
    };
    const single =
      shape.or && texts.length === 1 && !bracketed ? conversion.attempt(texts[0]!, shape.or, []) : undefined;
    const value = andThen(single, (converted) => converted ?? convertItems());
    return this.#finish(value, conversion);
  }

  /** Reads a list in every spelling that a form's list has: `a=1&a=2`, `a[]=1`, `a[0]=1`. */
  #fromParameters(sent: RequestParameters, splitsRepeated = false): Awaitable<unknown> {
    const { name = '' } = this.parameter;
    const shape = this.#shape as ListShape;
    // The name's own dots and brackets nest nothing.
    const key = name.replace(/[.[\]]/g, '-');
    const holder = objectOf({ [key]: shape }, (field) => field);
    const tree = new InputTree(holder, this.#limits);
    for (const [sentName, values] of sent.byName((other) => other.startsWith(name))) {
      const rest = sentName.slice(name.length);
      if (/^(?:$|\[|\.\d)/.test(rest)) tree.add(key + rest, (split) => values.getAll(sentName, split));
    }
    const node = tree.root.child(key);
    if (node.children.size === 0 && !takesJson(shape)) {
      return this.#from(splitsRepeated ? node.texts(true) : node.listValues(shape), node.listed);
    }
    const conversion = new Conversion(this.#find);
    const bound = new Binding(conversion, this.#limits).bind(tree.root, holder);
    const list = bound.then((value) => valueAt(value, [key]) ?? undefined);
    return this.#finish(list, conversion);
  }

  #finish(converted: Awaitable<unknown>, conversion: Conversion): Awaitable<unknown> {
    const { parameter, label } = this;
    return andThen(converted, (value) => {
      const error = conversion.errors[0];
      if (!error) return finishValue(value, parameter, label);
      throw new TypeMismatchError(
        label,
        parameter.name ?? '',
        String(error.rejectedValue),
        error.message,
        conversion.cause,
      );
    });
  }
}
