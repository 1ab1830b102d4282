import type { Awaitable } from '../../support/awaitable.js';
import { splitAtCommas } from '../../support/text.js';
import { isSchema } from '../../web/schema/declared-type.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { Parameter } from '../controller/handler-method.js';
import { compileFinish, compileValue } from './single-value.js';

/**
 * For an `ArgumentResolver` whose values need not be text: applies `required` and `default`, runs the schema, and raises
 * the usual 400s. Text is converted to the declared type first, unless `convert` is false.
 * @param label What errors call the value, such as `request attribute`.
 */
export function prepareValue(
  parameter: Parameter,
  label: string,
  { strategies }: StrategyContext,
  { convert = true } = {},
): (value: unknown) => Awaitable<unknown> {
  const finish = compileFinish(parameter, label);
  if (!convert) return finish;
  const fromTexts = compileValue(parameter, label, (type) => strategies.TypeConverter.find(type));
  const { kind } = shapeOf(parameter.type);
  // Without a schema, only conversion keeps a number from reaching a parameter that is typed as a string.
  const converted = kind === 'any' || isSchema(parameter.type) ? ['string'] : ['string', 'number', 'bigint', 'boolean'];
  return (value) => {
    if (!converted.includes(typeof value)) return finish(value ?? undefined);
    return fromTexts(kind === 'list' ? splitAtCommas(String(value)) : [String(value)]);
  };
}
