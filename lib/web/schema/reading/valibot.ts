// valibot documents the members of its schemas. `~run` is private, and is the only way to run one action of a pipe by
// itself. See spec/web/schema/reading.spec.ts.
import { andThen, isPromise } from '../../../support/awaitable.js';
import { type Class, own } from '../../../support/objects.js';
import { once, oncePer } from '../../../support/once.js';
import { Int } from '../declared-type.js';
import {
  ANYTHING,
  type Change,
  literal,
  NEVER,
  object,
  type Part,
  type Reading,
  record,
  type Rule,
  scalar,
  sides,
  TRANSFORM,
  wrapper,
} from './reading.js';

/** A schema, or an action in its pipe. */
interface Step extends Partial<Record<'item' | 'rest' | 'key' | 'value' | 'wrapped', Step>> {
  kind?: string;
  type?: string;
  async?: boolean;
  pipe?: Step[];
  entries?: Record<string, Step>;
  options?: Step[];
  items?: Step[];
  literal?: unknown;
  default?: unknown;
  class?: Class;
  check?: (value: unknown) => unknown;
  getter?: (input: unknown) => Step;
  '~run'?(dataset: object, config: object): { issues?: unknown[] };
}

const SCALARS: Record<string, Class> = {
  string: String,
  boolean: Boolean,
  bigint: BigInt,
  date: Date,
  file: File,
  blob: File,
};

const CONVERSIONS: Record<string, Class> = {
  to_string: String,
  stringify_json: String,
  to_number: Number,
  to_bigint: BigInt,
  to_boolean: Boolean,
  parse_boolean: Boolean,
  to_date: Date,
};

const KEEPS_TYPE =
  /^(?:brand|flavor|guard|readonly|normalize|trim.*|(?:filter|sort)_items|to_(?:lower|upper)_case|to_m(?:in|ax)_value)$/;

/** The innermost first. Any other wrapper is a kind of `optional`. */
const CHANGES: Record<string, Change[]> = {
  nullable: ['nullable'],
  nullish: ['nullable', 'optional'],
  non_nullable: ['nonNullable'],
  non_optional: ['required'],
  non_nullish: ['nonNullable', 'required'],
};

export const readValibot: (schema: Step) => Reading = oncePer((schema) => {
  const reading = schema.pipe ? piped(schema) : describe(schema);
  // A fallback takes anything, and gives what the schema would.
  return 'fallback' in schema
    ? sides(
        wrapper('catch', () => reading),
        reading,
      )
    : reading;
});

function part(schema: Step | undefined): Part {
  return () => readValibot(schema!);
}

/** A pipe has the members of its first schema. For its output, the last step that says or changes the type counts. */
function piped(schema: Step): Reading {
  const pipe = schema.pipe!;
  const steps = pipe.filter(({ kind, type = '' }) =>
    kind === 'schema' ? type !== 'any' && type !== 'unknown' : kind === 'transformation' && !KEEPS_TYPE.test(type),
  );
  const last = steps.at(-1) ?? pipe[0]!;
  const conversion = own(CONVERSIONS, last.type!);
  const output = last.kind === 'schema' ? readValibot(last) : conversion ? scalar(conversion) : TRANSFORM;
  const rules = pipe.slice(pipe.indexOf(last)).filter(({ kind }) => kind === 'validation');
  const converts = steps.length > 1 || last.kind !== 'schema';
  return { ...sides(describe(schema), output, converts), schema, rules: rules.map(asRule) };
}

function asRule(action: Step): Rule {
  return (value) => andThen(action['~run']!({ typed: true, value }, {}), ({ issues }) => !issues);
}

function describe(schema: Step): Reading {
  const { type = '' } = schema;
  if (own(SCALARS, type)) return scalar(SCALARS[type]!);
  const rest = schema.rest && part(schema.rest);
  if (schema.entries) return object(schema.entries, entry, type === 'strict_object', rest);
  if (schema.items) return { kind: 'list', items: schema.items.map(part), rest };
  if (schema.wrapped) {
    const optional = schema.default === undefined ? 'optional' : 'default';
    return (own(CHANGES, type) ?? ['optional']).reduce(
      (inner, change) => wrapper(change === 'optional' ? optional : change, () => inner),
      readValibot(schema.wrapped),
    );
  }
  switch (type) {
    case 'any':
    case 'unknown':
      return ANYTHING;
    case 'never':
      return NEVER;
    case 'number':
      return scalar(isInteger(schema) ? Int : Number);
    case 'nan':
      return sides(ANYTHING, literal([NaN]));
    case 'instance':
      return scalar(schema.class!);
    case 'null':
      return literal([null]);
    case 'void':
    case 'undefined':
    case 'literal':
    case 'picklist':
    case 'enum':
      return literal(schema.options ?? [schema.literal]);
    case 'array':
    case 'set':
      return { kind: 'list', rest: part(schema.item ?? schema.value), isSet: type === 'set' };
    case 'record':
    case 'map':
      return record(part(schema.key), part(schema.value), type === 'map');
    case 'union':
    case 'variant':
      return { kind: 'union', options: schema.options!.map(part) };
    case 'intersect':
      return { kind: 'intersection', options: schema.options!.map(part) };
    case 'lazy':
      return wrapper(
        'lazy',
        once(() => resolveLazy(schema)),
      );
    default:
      return { kind: 'opaque', name: `v.${type}()`, predicate: type === 'custom' ? schema.check : undefined };
  }
}

/** Whether a key may be left out depends on the outermost schema alone. */
function entry(schema: Step): Part {
  const mayBeLeftOut = 'fallback' in schema || ['optional', 'exact_optional', 'nullish'].includes(schema.type!);
  return mayBeLeftOut ? part(schema) : once(() => wrapper('required', part(schema)));
}

/** A check that follows a change of the value says nothing of the input. */
function isInteger(schema: Step): boolean {
  const stepsOf = (step: Step): Step[] => step.pipe?.flatMap(stepsOf) ?? [step];
  const changes = ({ kind, type }: Step): boolean =>
    kind === 'transformation' && !['brand', 'flavor', 'readonly'].includes(type!);
  const first = stepsOf(schema).find((step) => changes(step) || step.type?.endsWith('integer'));
  return first !== undefined && !changes(first);
}

/** A getter may choose by the input, of which there is none yet. What it then gives says nothing of other outputs. */
function resolveLazy(schema: Step): Reading {
  const unknown: Reading = { kind: 'opaque', name: 'a lazy schema that is async or looks at its input' };
  const resolve = (input: unknown): Reading => {
    try {
      const target: Step = schema.getter!(input);
      if (isPromise(target as unknown)) Promise.resolve(target).catch(() => {});
      return readValibot(target);
    } catch {
      return unknown;
    }
  };
  const input = resolve(undefined);
  // A parameter with a default does not count in `length`, so the getter is also shown an input that notes any look.
  let looked = schema.getter!.length > 0 || schema.async;
  const look = (): undefined => void (looked = true);
  const output = once(() => {
    if (!looked) resolve(new Proxy({}, new Proxy({}, { get: look })));
    return looked ? unknown : input;
  });
  return { kind: 'sides', input: () => input, output, converts: false };
}
