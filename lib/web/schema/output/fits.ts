import { isObject } from '../../../support/objects.js';
import { oncePer } from '../../../support/once.js';
import { PRIMITIVES, type Reading } from '../reading/reading.js';
import { jsonOf } from './orm-models.js';
import { type Fields, fieldsOf, isItems, isOrdinary, Mismatch, readField, viaToJson } from './values.js';
import { blankOf, isWithheld, type Variant, type VariantOf, variantsOf } from './variants.js';

/** How closely a value is compared with what is declared. */
export interface Closeness {
  /** Set to compare only an object's literal fields. */
  readonly tagsOnly?: boolean;
  /** Whether the schema's further rules are run too. One that cannot be run is a `Mismatch`, unless it is `excused`. */
  readonly rules?: boolean;
  readonly excused?: readonly string[];
  /** Set if a field with a default must be there, as it must in what is sent. */
  readonly complete?: boolean;
}

export const BY_TAGS: Closeness = { tagsOnly: true };
export const BY_TYPES: Closeness = {};
export const BY_RULES: Closeness = { rules: true };

/** The keys that lead to a fault. */
type Fault = readonly PropertyKey[] | undefined;

const HERE: Fault = [];

/** Where a value could not be this output, even once its other fields are gone. Of a union, the variant that gets furthest. */
export function faultIn(output: Reading, value: unknown, how: Closeness): Fault {
  return faultAmong(variantsOf(output), value, how);
}

function faultAmong(variants: readonly Variant[], value: unknown, how: Closeness): Fault {
  let furthest = HERE!;
  for (const variant of variants) {
    const fault = faultAs(variant, value, how);
    if (!fault) return undefined;
    if (fault.length > furthest.length) furthest = fault;
  }
  return furthest;
}

export function faultAs(variant: Variant, value: unknown, how: Closeness): Fault {
  const fault = typeFault(variant, value, how);
  if (!how.rules || !variant.check || (fault && !how.complete)) return fault;
  const met = variant.check(value);
  // An object whose rule counts on a default is passed over, with that default.
  if (fault) return met === 'throws' ? typeFault(variant, value, { ...how, complete: false }) : fault;
  if (typeof met === 'boolean' || how.excused?.includes(met)) return met ? undefined : HERE;
  throw new Mismatch(`has a variant or key that only a rule can tell from others, and that rule ${met}`);
}

/** A value of each type that a codec may give, as JSON has it. */
const AS_JSON = new Map<unknown, unknown>([
  [Date, '2020-02-02T02:02:02.020Z'],
  [URL, 'https://example.org/'],
]);

/** Whether a codec's output, written as it is, is of a type that the codec takes. */
export function looksEncoded(output: Variant): boolean {
  const { input } = output.codec!;
  const sample = output.kind === 'value' ? AS_JSON.get(output.type) : undefined;
  if (sample) return !faultIn(input, sample, { rules: true, excused: ['throws', 'is async'] });
  return variantsOf(input).some((variant) => variant.kind === 'any' || jsonType(variant) === jsonType(output));
}

/** Text that is equal for variants which look alike in JSON, down to a few levels. */
function jsonType(variant: Variant, depth = 4): string {
  const inner = (part: Reading | undefined): string =>
    part && depth > 0 ? [...new Set(variantsOf(part).map((each) => jsonType(each, depth - 1)))].sort().join('|') : '';
  if (variant.kind === 'list') return `[${[...variant.items, variant.rest].map(inner).join()}]`;
  if (variant.kind === 'object') {
    const fields = Array.from(variant.fields, ([name, field]) => `${name}:${inner(field)}`).sort();
    return `{${[...fields, ...variant.rest.map(([, value]) => inner(value))].join()}}`;
  }
  if (variant.kind !== 'value' || variant.blank) return blankOf(variant) ?? variant.kind;
  const name = PRIMITIVES.get(variant.type) ?? (variant.type ? 'string' : typeof variant.values![0]);
  return name === 'bigint' ? 'number' : name;
}

/** What a record declares under a key that is none of its fields. */
export function restAt({ rest }: VariantOf<'object'>, key: string): Reading | undefined {
  const spellings = String(Number(key)) === key ? [key, Number(key)] : [key];
  return rest.find(([keys]) => spellings.some((spelling) => !faultIn(keys, spelling, BY_RULES)))?.[1];
}

/** The fields that a value is written with: those of its `toJSON`, and any required one that only the value itself has. */
export function sourceOf(
  variant: VariantOf<'object'>,
  value: unknown,
  plain = jsonOf(value, variant),
): Fields | undefined {
  const fields = fieldsOf(plain);
  if (!fields || plain === value) return fields;
  const missing = [...variant.fields].filter(
    ([name, field]) => readField(fields, name) === undefined && faultIn(field, undefined, BY_TYPES),
  );
  if (missing.length === 0) return fields;
  const read = (name: string): unknown =>
    readField(missing.some(([lacking]) => lacking === name) ? (value as Fields) : fields, name);
  return Object.fromEntries([...Object.keys(fields), ...variant.fields.keys()].map((name) => [name, read(name)]));
}

function typeFault(variant: Variant, value: unknown, how: Closeness): Fault {
  switch (variant.kind) {
    case 'any':
      return undefined;
    case 'opaque':
      return (variant.predicate?.(value) ?? true) ? undefined : HERE;
    case 'value':
      if (how.complete && variant.blank === 'filled') return HERE;
      return variant.test(value) || (isObject(value) && variant.test(viaToJson(value))) ? undefined : HERE;
    case 'list':
      return listFault(variant, jsonOf(value, variant), how);
    default:
      return objectFault(variant, isOrdinary(value) ? value : sourceOf(variant, value), how);
  }
}

function listFault({ items: positions, rest }: VariantOf<'list'>, list: unknown, how: Closeness): Fault {
  if (!isItems(list)) return HERE;
  // Looking at an iterator's items would use them up.
  if (how.tagsOnly || 'next' in list) return undefined;
  const items = [...list];
  if (!rest && items.length > positions.length) return HERE;
  for (let index = 0; index < Math.max(items.length, positions.length); index++) {
    const fault = faultIn(positions[index] ?? rest!, items[index], how);
    if (fault) return [index, ...fault];
  }
  return undefined;
}

/** An object's fields in the order of comparing. Single values tell most variants apart without a walk through the rest. */
const comparedFields = oncePer(({ fields }: VariantOf<'object'>) => {
  const all = Array.from(fields, ([name, field]) => ({ name, field, variants: variantsOf(field) }));
  const single = all.filter(({ variants }) => variants.every(({ kind }) => kind === 'value'));
  return {
    tags: single.filter(({ field, variants }) => !variants.some((each) => 'type' in each) && !isWithheld(field)),
    all: [...new Set([...single, ...all])],
  };
});

function objectFault(variant: VariantOf<'object'>, fields: Fields | undefined, how: Closeness): Fault {
  if (!fields) return HERE;
  const { tags, all } = comparedFields(variant);
  for (const { name, variants } of how.tagsOnly ? tags : all) {
    const fault = faultAmong(variants, readField(fields, name), how);
    if (fault) return [name, ...fault];
  }
  for (const key of how.tagsOnly || variant.rest.length === 0 ? [] : Object.keys(fields)) {
    const declared = variant.fields.has(key) ? undefined : restAt(variant, key);
    const fault = declared && faultIn(declared, fields[key], how);
    if (fault) return [key, ...fault];
  }
  return undefined;
}

/**
 * For a union of objects that a literal field tells apart: gives, for an ordinary object, the one variant that has its
 * literals. That is what `BY_TAGS` would find, but sooner.
 */
export function byTag(variants: readonly Variant[]): (value: unknown) => Variant | undefined {
  const tags = variants.map((variant) => (variant.kind === 'object' ? comparedFields(variant).tags : []));
  const name = tags[0]?.find((first) => tags.every((each) => each.some((tag) => tag.name === first.name)))?.name;
  if (name === undefined) return () => undefined;
  const owners = new Map<unknown, Variant | undefined>();
  tags.forEach((own, index) => {
    const options = own.find((tag) => tag.name === name)!.variants;
    for (const value of options.flatMap((option) => (option as VariantOf<'value'>).values ?? []))
      owners.set(value, owners.has(value) ? undefined : variants[index]);
  });
  return (value) => {
    const owner = isOrdinary(value) ? owners.get(value[name]) : undefined;
    return owner && (tags[variants.indexOf(owner)]!.length === 1 || !faultAs(owner, value, BY_TAGS))
      ? owner
      : undefined;
  };
}
