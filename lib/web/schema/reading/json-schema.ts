import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { type Class, isObject, own, toList } from '../../../support/objects.js';
import { once, oncePer } from '../../../support/once.js';
import { messageOf } from '../../../support/text.js';
import { Int } from '../declared-type.js';
import {
  ANYTHING,
  literal,
  NEVER,
  type OtherKeys,
  type Part,
  type Reading,
  type Rule,
  scalar,
  sides,
  union,
  wrapper,
} from './reading.js';

type Subschema = JsonSchema | boolean;
type Bound = `${'min' | 'max'}${'imum' | 'Length' | 'Items'}` | `exclusive${'Min' | 'Max'}imum` | 'multipleOf';

export interface JsonSchema extends Partial<Record<Bound, number>> {
  type?: string | string[];
  $id?: string;
  $ref?: string;
  const?: unknown;
  enum?: unknown[];
  anyOf?: Subschema[];
  oneOf?: Subschema[];
  allOf?: Subschema[];
  not?: Subschema;
  pattern?: string;
  items?: Subschema | Subschema[];
  prefixItems?: Subschema[];
  properties?: Record<string, Subschema>;
  patternProperties?: Record<string, Subschema>;
  propertyNames?: Subschema;
  required?: string[];
  additionalProperties?: Subschema;
  /** These two stand in for what JSON Schema cannot say. */
  'x-reading'?: Part;
  'x-rules'?: Rule[];
}

export type Side = 'input' | 'output';
type PartOf = (node: Subschema) => Part;

const SCALARS: Record<string, Class | typeof Int> = { string: String, integer: Int, number: Number, boolean: Boolean };

/** Keywords that describe fields in a way that we do not follow. */
const UNFOLLOWED = /^(?:if|then|else|not|dependen.*|unevaluated.*|contains|\$(?:dynamic|recursive)Ref)$/;

/** For a value of which it is known only that it has no fields to pick. */
export const SINGLE_VALUE = sides(
  ANYTHING,
  union([...[String, Number, Boolean, BigInt, Date].map((type) => scalar(type)), literal([null, undefined])]),
);

/** Reads any schema that can give its JSON Schema. */
export function readJsonSchema(
  { '~standard': standard }: Partial<StandardJSONSchemaV1>,
  optionsFor: (side: Side) => Record<string, unknown> = () => ({}),
): Extract<Reading, { kind: 'sides' }> {
  const read = (side: Side): Reading => {
    try {
      const libraryOptions = optionsFor(side);
      return readDocument(standard!.jsonSchema[side]({ target: 'draft-2020-12', libraryOptions }), side);
    } catch (error) {
      return { kind: 'opaque', name: `a ${standard!.vendor} schema without a JSON Schema (${messageOf(error)})` };
    }
  };
  return { kind: 'sides', input: once(() => read('input')), output: once(() => read('output')), converts: false };
}

function readDocument(root: JsonSchema, side: Side): Reading {
  // `true` and `false` are schemas too.
  const part: PartOf = (node) => () => (typeof node === 'object' ? read(node) : node ? ANYTHING : NEVER);
  const read: (node: JsonSchema) => Reading = oncePer((node) => {
    if (node.$ref === undefined) return { ...describe(node, part, side), rules: rulesOf(node) };
    const target = resolve(node.$ref, root);
    return target ? wrapper('none', part(target)) : { kind: 'opaque', name: `the reference ${node.$ref}` };
  });
  return read(root);
}

/** A reference is a pointer from the root or, as TypeBox writes it, the `$id` of a part. */
function resolve(reference: string, root: JsonSchema): JsonSchema | undefined {
  if (!/^#(?:\/|$)/.test(reference)) {
    const nodes = new Set<JsonSchema>([root]);
    for (const node of nodes) for (const child of Object.values(node)) if (isObject(child)) nodes.add(child);
    return [...nodes].find(({ $id }) => $id === reference);
  }
  let node: unknown = root;
  for (const key of reference.split('/').slice(1)) {
    node = isObject(node) ? own(node as never, key.replaceAll('~1', '/').replaceAll('~0', '~')) : undefined;
  }
  return isObject(node) && Object.keys(node).length > 0 ? node : undefined;
}

function describe(node: JsonSchema, part: PartOf, side: Side): Reading {
  if (node['x-reading']) return wrapper('none', node['x-reading']);
  if (node.enum || 'const' in node) return literal(node.enum ?? [node.const]);
  if (node.not === true || (node.not && Object.keys(node.not).length === 0)) return NEVER;

  const options = node.anyOf ?? node.oneOf;
  const unfollowed = Object.keys(node).find((keyword) => UNFOLLOWED.test(keyword));
  const hasFields = node.properties ?? node.patternProperties ?? node.additionalProperties;
  const hasItems = node.items ?? node.prefixItems;
  const types = toList(node.type ?? (hasFields ? 'object' : hasItems ? 'array' : undefined)).map((type) => {
    if (type === 'object') return describeObject(node, part, Boolean(options ?? node.allOf ?? unfollowed));
    if (type === 'array') return describeList(node, part, side);
    return type === 'null' ? literal([null]) : own(SCALARS, type) ? scalar(SCALARS[type]!) : SINGLE_VALUE;
  });

  const all: Reading[] = [
    ...(options ? [{ kind: 'union', options: options.map(part) } as const] : []),
    ...(types.length > 1 ? [union(types)] : types),
    ...(node.allOf ?? []).map((each) => wrapper('none', part(each))),
  ];
  if (all.length > 1) return { kind: 'intersection', options: all.map((each) => () => each) };
  if (all[0] || !unfollowed) return all[0] ?? ANYTHING;
  return { kind: 'opaque', name: `the JSON Schema keyword "${unfollowed}"`, narrows: true };
}

function describeList({ items = true, prefixItems, minItems = 0 }: JsonSchema, part: PartOf, side: Side): Reading {
  // Older drafts list a tuple's positions under `items`.
  const [positions, rest] = Array.isArray(items) ? [items, false] : [prefixItems, items];
  const position = (item: Subschema, index: number): Part =>
    side === 'input' || index < minItems ? part(item) : once(() => wrapper('optional', part(item)));
  return { kind: 'list', items: positions?.map(position), rest: rest === false ? undefined : part(rest) };
}

/** @param elsewhere Whether other keywords describe the fields, so that having no `properties` does not make it a record. */
function describeObject(node: JsonSchema, part: PartOf, elsewhere: boolean): Reading {
  const { properties, patternProperties, required = [], additionalProperties: others, propertyNames = true } = node;
  const fields = Object.entries(properties ?? {}).map(([name, field]): [string, Part] => [
    name,
    once(() => wrapper(required.includes(name) ? 'required' : 'optional', part(field))),
  ]);
  const rest = Object.entries(patternProperties ?? {}).map(([pattern, value]): OtherKeys => ({
    key: part({ type: 'string', pattern }),
    value: part(value),
  }));
  const loose = properties !== undefined || elsewhere;
  const hasOthers = isObject(others)
    ? !loose || Object.keys(others).length > 0
    : others !== false && !loose && !patternProperties;
  if (hasOthers) rest.push({ key: part(propertyNames), value: part(others ?? true), loose });
  return { kind: 'object', fields: new Map(fields), rest, strict: others === false };
}

function rulesOf(node: JsonSchema): Rule[] {
  const pattern = once(() => new RegExp(node.pattern ?? ''));
  const { minimum = -Infinity, maximum = Infinity, exclusiveMinimum = NaN, exclusiveMaximum = NaN } = node;
  const step = node.multipleOf ?? (node.type === 'integer' ? 1 : NaN);
  const [shortest = 0, longest = Infinity] = [node.minLength ?? node.minItems, node.maxLength ?? node.maxItems];
  const withinBounds: Rule = (value) => {
    if (typeof value === 'number') {
      const isOutside = value < minimum || value > maximum || value <= exclusiveMinimum || value >= exclusiveMaximum;
      return !isOutside && !(value % step);
    }
    if (typeof value === 'string' && !pattern().test(value)) return false;
    const length = typeof value === 'string' || Array.isArray(value) ? value.length : shortest;
    return length >= shortest && length <= longest;
  };
  return [withinBounds, ...(node['x-rules'] ?? [])];
}
