import { isObject } from '../../../support/objects.js';
import type { Output, OutputOf } from './output.js';
import { type Fields, fieldsOf, isItems, readField, viaToJson } from './values.js';
import { type Variant, variantsOf } from './variants.js';

/**
 * How closely a value is compared: by literal fields only, by all types, or by the schema's further rules too.
 * `runnable` passes over rules that cannot be run, so it is not for choosing what to send.
 */
export type Depth = 'tags' | 'types' | 'runnable' | 'rules';

/** Whether a value could be this output, once its other fields are gone. */
export function fits(output: Output, value: unknown, depth: Depth): boolean {
  const ruled = depth === 'rules' || depth === 'runnable';
  return variantsOf(output).some(
    (variant) => hasType(variant, value, depth) && (!ruled || variant.check?.(value, depth === 'runnable') !== false),
  );
}

/** What a record declares under a key that is none of its fields. */
export function restAt({ rest }: OutputOf<'object'>, key: string): Output | undefined {
  const number = String(Number(key)) === key ? Number(key) : undefined;
  return rest.find(([keys]) => fits(keys, key, 'rules') || (number !== undefined && fits(keys, number, 'rules')))?.[1];
}

/** The fields that a value is written with: those of its `toJSON`, and any required one that only the value itself has. */
export function sourceOf(output: OutputOf<'object'>, value: unknown, plain = viaToJson(value)): Fields | undefined {
  const fields = fieldsOf(plain);
  if (!fields || plain === value) return fields;
  const missing = [...output.fields].filter(
    ([name, field]) => readField(fields, name) === undefined && !fits(field, undefined, 'types'),
  );
  if (missing.length === 0) return fields;
  const read = (name: string): unknown =>
    readField(missing.some(([lacking]) => lacking === name) ? (value as Fields) : fields, name);
  return Object.fromEntries([...Object.keys(fields), ...output.fields.keys()].map((name) => [name, read(name)]));
}

function hasType(variant: Variant, value: unknown, depth: Depth): boolean {
  if (variant.kind === 'any') return true;
  if (variant.kind === 'value') return variant.test(value) || (isObject(value) && variant.test(viaToJson(value)));
  if (variant.kind === 'list') {
    const plain = viaToJson(value);
    if (!isItems(plain) || depth === 'tags') return isItems(plain);
    // Looking at an iterator's items would use them up.
    if ('next' in plain) return true;
    const items = [...plain];
    if (!variant.rest && items.length > variant.items.length) return false;
    if (!variant.items.every((item, index) => fits(item, items[index], depth))) return false;
    return items.slice(variant.items.length).every((item) => fits(variant.rest!, item, depth));
  }

  const fields = sourceOf(variant, value);
  if (!fields) return false;
  // Single values first: they tell most variants apart without a walk through what is nested.
  for (const nested of depth === 'tags' ? [false] : [false, true]) {
    for (const [name, field] of variant.fields) {
      const isSingle = variantsOf(field).every(
        (option) => option.kind === 'value' && (depth !== 'tags' || option.literal),
      );
      if (isSingle !== nested && !fits(field, readField(fields, name), depth)) return false;
    }
  }
  if (depth === 'tags' || variant.rest.length === 0) return true;
  return Object.keys(fields).every((key) => {
    const declared = variant.fields.has(key) ? undefined : restAt(variant, key);
    return !declared || fits(declared, fields[key], depth);
  });
}
