import type { Context } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { getOrAdd } from '../../support/objects.js';
import { StartupError } from '../../web/errors/startup-error.js';
import type { RequestParameters } from '../../web/http/request-parameters.js';
import { typeName } from '../../web/schema/declared-type.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import type { Shape } from '../../web/schema/shape.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { Parameter } from '../controller/handler-method.js';
import type { ArgumentSupplier } from '../composites/argument-resolver.js';
import { prepareBinder } from './binder-setup.js';
import { readNameLimits } from './input-tree.js';
import { compileNamedList } from './named-list.js';
import { compileValue, type FromTexts } from './single-value.js';
import type { FindConverter } from './text-conversion.js';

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
  const name = parameter.name ?? '';
  const shape = shapeOf(parameter.type);
  const split = shape.kind === 'list';
  const item = split ? shape.item(0) : shape;
  if (item.kind === 'object' && !item.or) {
    throw StartupError.of(
      'INVALID_PARAMETER',
      'One piece of text cannot fill an object schema.',
      'Use ModelAttribute(name, schema).',
    );
  }

  const find: FindConverter = (type) => context.strategies.TypeConverter.find(type);
  const shared = sharedConversion(parameter, source.label, find, context);
  const limits = readNameLimits(context.settings);
  const readList = split && source.parameters ? compileNamedList(parameter, shape, source, limits) : undefined;
  const supplierOf = (convert: FromTexts, findFirst: FindConverter): ArgumentSupplier =>
    readList
      ? (ctx) => andThen(source.parameters!(ctx), (sent) => readList(sent, convert, findFirst))
      : textSupplier(source, split, convert);

  const setUpBinder = prepareBinder(parameter, name, context);
  if (!setUpBinder) {
    requireConverter(item, find);
    return supplierOf(shared, find);
  }
  return (ctx) =>
    andThen(setUpBinder(ctx), (binder) => {
      const findFirst: FindConverter = (type) => binder.converterFor(type, [name]) ?? find(type);
      // What a binder method registers is known only now.
      requireConverter(item, findFirst);
      const convert = binder.hasConverters
        ? compileValue(parameter, source.label, findFirst, limits.parameters)
        : shared;
      return supplierOf(convert, findFirst)(ctx);
    });
}

/** Apart from its caller, so that each of many routes keeps only these three values alive. */
function textSupplier(source: TextSource, split: boolean, convert: FromTexts): ArgumentSupplier {
  return (ctx) => andThen(source.read(ctx, split), convert);
}

/** A cache for each dispatcher: conversions by type, then by what their errors say. */
const conversions = new WeakMap<StrategyContext, Map<unknown, Map<string, FromTexts>>>();

/** Many handlers declare the same `PathVariable('id', Int)`. They share one conversion, unless it has a default. */
function sharedConversion(
  parameter: Parameter,
  label: string,
  find: FindConverter,
  context: StrategyContext,
): FromTexts {
  const compile = (): FromTexts => compileValue(parameter, label, find, context.settings.integer('parameters.limit'));
  const { type, name, required, options } = parameter;
  if (options['default'] !== undefined) return compile();
  const byType = getOrAdd(conversions, context, () => new Map());
  const byWording = getOrAdd(byType, type, () => new Map());
  return getOrAdd(byWording, `${required} ${label} ${name}`, compile);
}

function requireConverter(shape: Shape, find: FindConverter): void {
  if (shape.kind !== 'scalar' || shape.type === String || find(shape.type)) return;
  throw StartupError.of(
    'INVALID_PARAMETER',
    `Nothing converts text to ${typeName(shape.type)}.`,
    'Add a TypeConverter, or register a converter in an @InitBinder method.',
  );
}
