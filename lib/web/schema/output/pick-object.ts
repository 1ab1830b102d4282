import { runGenerated } from '../../../support/generated-code.js';
import { fits, restAt, sourceOf } from './fits.js';
import { pickAt, type Picker } from './mismatch.js';
import type { Output, OutputOf } from './output.js';
import { type Fields, pickOther, pickValue, readField, viaToJson } from './values.js';
import { variantsOf } from './variants.js';

/** Copies the declared fields of an object or a Map into a plain object. An absent field stays absent. */
export function objectPicker(output: OutputOf<'object'>, pickerOf: (output: Output) => Picker): Picker {
  const fields = Array.from(output.fields, ([name, field]) => [name, pickerOf(field)] as const);
  for (const [, value] of output.rest) pickerOf(value);

  const pick: Picker = (value) => {
    const plain = viaToJson(value);
    if (output.isMap && plain instanceof Map) return pickMap(plain, output.rest[0]![0], pickerOf(output.rest[0]![1]));
    const source = sourceOf(output, value, plain);
    if (!source) return pickOther(plain, 'an object');
    const entries = fields.map(([name, pickField]) => [name, pickAt(name, pickField, readField(source, name))]);
    for (const key of output.rest.length > 0 ? Object.keys(source) : []) {
      const declared = output.fields.has(key) ? undefined : restAt(output, key);
      if (declared) entries.push([key, pickAt(key, pickerOf(declared), source[key])]);
    }
    return Object.fromEntries(entries.filter(([, field]) => field !== undefined)) as Fields;
  };
  const isSimple = output.rest.length === 0 && !fields.some(([name]) => name in Object.prototype);
  return (isSimple && generate(output, fields, pick)) || pick;
}

function pickMap(map: Map<unknown, unknown>, keys: Output, pick: Picker): Map<unknown, unknown> {
  const declared = [...map].filter(([key]) => fits(keys, key, 'rules'));
  return new Map(declared.map(([key, value]) => [pickValue(key), pickAt(String(key), pick, value)]));
}

/**
 * The same as `general` for an ordinary object, in code of its own for each schema: V8 then sees one kind of object at
 * each place, which is many times faster. Field names enter the code only as JSON strings.
 */
function generate(
  output: OutputOf<'object'>,
  fields: readonly (readonly [string, Picker])[],
  general: Picker,
): Picker | undefined {
  const names = fields.map(([name]) => JSON.stringify(name));
  const each = (write: (name: string, index: number) => string, separator = '\n'): string =>
    names.map(write).join(separator);
  // Where only single values are declared, a primitive needs no picking.
  const isValue = Array.from(output.fields.values(), (field) =>
    variantsOf(field).every(({ kind }) => kind === 'value'),
  );
  const needsPicking = (index: number): string =>
    isValue[index] ? `typeof f${index} === 'object' || typeof f${index} === 'function'` : `f${index} !== undefined`;
  const code = `return (value) => {
    if (typeof value !== 'object' || value === null || value.toJSON !== undefined) return general(value);
    if (value[Symbol.iterator] !== undefined || value[Symbol.toStringTag] !== undefined) return general(value);
    ${each((name, index) => `let f${index} = value[${name}]; if (${needsPicking(index)}) f${index} = pickAt(${name}, pickers[${index}], f${index});`)}
    if (true ${each((_, index) => `&& f${index} !== undefined`)}) return { ${each((name, index) => `${name}: f${index}`, ', ')} };
    const picked = {};
    ${each((name, index) => `if (f${index} !== undefined) picked[${name}] = f${index};`)}
    return picked;
  }`;
  return runGenerated(code, { general, pickAt, pickers: fields.map(([, pick]) => pick) });
}
