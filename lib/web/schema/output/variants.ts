import { Blob } from 'node:buffer';
import { isPromise } from '../../../support/awaitable.js';
import { type Class, getOrAdd, hasMethod, hasTag, isClassOf, nameOf } from '../../../support/objects.js';
import { StartupError } from '../../errors/startup-error.js';
import { type DeclaredType, Int, isListType, isSchema, type Schema } from '../declared-type.js';
import { readingOf } from '../reading/reading-of.js';
import { NEVER, type Part, PRIMITIVES, type Reading } from '../reading/reading.js';
import { acceptsNow } from '../validate.js';

/** Whether a value meets a schema's further rules, or why they cannot be run. */
type Check = (value: unknown) => boolean | 'throws' | 'is async';

/** One plain alternative of what a schema gives. Unlike a `Shape`, variants keep the objects of a union apart. */
export type Variant = (
  | { readonly kind: 'any' }
  | Extract<Reading, { kind: 'opaque' }>
  | {
      readonly kind: 'value';
      readonly test: (value: unknown) => boolean;
      /** Its type, or else the literals that it may be. */
      readonly type?: Class | typeof Int | undefined;
      readonly values?: readonly unknown[];
      /** Set for `null` and `undefined`. `filled` is the lack of a value that running the schema would have supplied. */
      readonly blank?: 'null' | 'absent' | 'filled';
    }
  | { readonly kind: 'list'; readonly items: readonly Reading[]; readonly rest?: Reading; readonly isSet?: boolean }
  | {
      readonly kind: 'object';
      readonly fields: ReadonlyMap<string, Reading>;
      readonly rest: readonly (readonly [key: Reading, value: Reading])[];
      readonly strict?: boolean;
      readonly isMap?: boolean;
    }
) & {
  readonly check?: Check | undefined;
  /** The codec whose output this is. */
  readonly codec?: { readonly encode: (value: unknown) => unknown; readonly input: Reading };
};

export type VariantOf<Kind extends Variant['kind']> = Extract<Variant, { kind: Kind }>;

const NULL: Variant = { kind: 'value', test: (value) => value === null, blank: 'null' };
const ABSENT: Variant = { kind: 'value', test: (value) => value === undefined, blank: 'absent' };
const FILLED: Variant = { ...ABSENT, blank: 'filled' };

/** The reading of a type whose values are to be picked. A class of the application's does not say what its fields are. */
export function outputOf(type: DeclaredType): Reading {
  let item: unknown = type;
  while (isListType(item) && item.length === 1) item = item[0];
  if (isSchema(item) || item === Object || PRIMITIVES.has(item) || isValueClass(item)) return readingOf(type);
  if (typeof item === 'function') throw unknownOutput(`the class ${nameOf(item)}`);
  const remedy =
    'Give it a Standard Schema, or [T] for a list. Wrap an object of schemas, as in z.object({ … }). ' +
    'A TypeBox or JSON schema needs an adapter that gives it `~standard`, with `jsonSchema`.';
  throw StartupError.of('UNKNOWN_OUTPUT', 'ResponseBody(…) was given a value that is no schema.', remedy);
}

export function unknownOutput(culprit: string): StartupError {
  const remedy = 'Declare what is sent with a schema of its own, or pipe a transform into one.';
  return StartupError.of('UNKNOWN_OUTPUT', `ResponseBody(…) cannot tell which fields ${culprit} gives.`, remedy);
}

/** Whether instances of the class are written whole, having no fields of the application's. */
function isValueClass(type: unknown): boolean {
  if ([Date, URL, URLSearchParams, Blob, Uint8Array, ArrayBuffer].some((base) => isClassOf(type, base))) return true;
  return typeof type === 'function' && hasTag(type.prototype, 'FormData');
}

const flattened = new WeakMap<Reading, readonly Variant[]>();

/** The alternatives of a schema's output: wrappers and unions within unions are flattened, and intersections merged. */
export function variantsOf(reading: Reading): readonly Variant[] {
  const known = flattened.get(reading);
  if (known) return known;
  // For a union that has itself as an option.
  flattened.set(reading, []);
  try {
    const check = checkOf(reading);
    const variants = flatten(reading).map((each) => (check ? { ...each, check: both(each.check, check) } : each));
    flattened.set(reading, variants);
    return variants;
  } catch (error) {
    flattened.delete(reading);
    throw error;
  }
}

function flatten(reading: Reading): readonly Variant[] {
  const of = (part: Part): readonly Variant[] => variantsOf(part());
  switch (reading.kind) {
    case 'scalar':
      return [scalarVariant(reading)];
    case 'literal': {
      const values: unknown[] = reading.values.filter((value) => value !== null && value !== undefined);
      const blanks = [NULL, ABSENT].filter((_, index) => reading.values.includes(index ? undefined : null));
      return values.length > 0
        ? [{ kind: 'value', values, test: (value) => values.includes(value) }, ...blanks]
        : blanks;
    }
    case 'list':
      return [{ ...reading, items: reading.items?.map((item) => item()) ?? [], rest: reading.rest?.() }];
    case 'object': {
      // A loose object tolerates other keys, but only a type declares them.
      const rest = reading.rest.filter(({ value, loose }) => !loose || !of(value).every(({ kind }) => kind === 'any'));
      const fields = new Map(Array.from(reading.fields, ([name, field]) => [name, field()]));
      return [{ ...reading, fields, rest: rest.map(({ key, value }) => [key(), value()]) }];
    }
    case 'union':
      return reading.options.flatMap(of);
    case 'intersection':
      return reading.options
        .map(of)
        .reduce((left, right) => left.flatMap((a) => right.flatMap((b) => merge(a, b))), [{ kind: 'any' }]);
    case 'wrapper': {
      const inner = of(reading.inner);
      const { change } = reading;
      if (change === 'nullable' || change === 'optional') return [...inner, change === 'nullable' ? NULL : ABSENT];
      if (change === 'nonNullable') return inner.filter((variant) => blankOf(variant) !== 'null');
      if (change === 'none' || change === 'lazy') return inner;
      if (change === 'catch') return [...inner, FILLED];
      const present = inner.map((variant) => (blankOf(variant) === 'absent' ? FILLED : variant));
      return change === 'default' ? [...present, FILLED] : present;
    }
    case 'sides': {
      const codec = reading.encode && { encode: reading.encode, input: innermostInput(reading) };
      return of(reading.output).map((variant) => (codec ? { ...variant, codec } : variant));
    }
    default:
      return [{ ...reading }];
  }
}

export function blankOf(variant: Variant): VariantOf<'value'>['blank'] {
  return variant.kind === 'value' ? variant.blank : undefined;
}

/** Whether nothing may be sent in this place, as under `z.never().optional()`. */
export function isWithheld(reading: Reading): boolean {
  return variantsOf(reading).every((variant) => blankOf(variant) === 'absent' || blankOf(variant) === 'filled');
}

function innermostInput(reading: Reading): Reading {
  return reading.kind === 'sides' && reading.piped ? innermostInput(reading.input()) : reading;
}

/** A class of the application's, such as a decimal, will do if its `toJSON` gives text or a number. */
function scalarVariant({ type, coerces }: Extract<Reading, { kind: 'scalar' }>): Variant {
  const value = (test: (given: unknown) => boolean): Variant => ({ kind: 'value', type, test });
  const name = PRIMITIVES.get(type);
  if (name) return { ...value((given) => typeof given === name), check: type === Int ? Number.isInteger : undefined };
  const base = type === File ? Blob : (type as Class);
  if (isValueClass(base)) return value((given) => given instanceof base || (!!coerces && typeof given === 'string'));
  if (hasMethod(base.prototype, 'toJSON')) return value((given) => ['string', 'number'].includes(typeof given));
  return { kind: 'opaque', name: `the class ${nameOf(type)}`, predicate: (given) => given instanceof base };
}

/** Whether a schema, or anything in it, gives another type than it takes. It cannot then be run on its own output. */
export function converts(reading: Reading, seen = new Set<Reading>()): boolean {
  if (seen.has(reading)) return false;
  seen.add(reading);
  const any = (parts: Iterable<Part | undefined>): boolean => [...parts].some((part) => part && converts(part(), seen));
  switch (reading.kind) {
    case 'scalar':
      return !PRIMITIVES.has(reading.type) && !isValueClass(reading.type);
    case 'list':
      return any([...(reading.items ?? []), reading.rest]);
    case 'object':
      return any([...reading.fields.values(), ...reading.rest.flatMap(({ key, value }) => [key, value])]);
    case 'sides':
      return reading.converts || any([reading.output]);
    default:
      return any('options' in reading ? reading.options : 'inner' in reading ? [reading.inner] : []);
  }
}

/** Where the library cannot run a part of a schema on its output, only that part's own rules are run. */
function checkOf(reading: Reading): Check | undefined {
  const { schema, rules } = reading;
  if (!rules) return undefined;
  const run = (rule: (value: unknown) => unknown, value: unknown): ReturnType<Check> => {
    try {
      const answer = rule(value);
      if (!isPromise(answer)) return Boolean(answer);
      answer.then(undefined, () => {});
      return 'is async';
    } catch {
      // It counts on a default that is not filled in, or on an instance that has been turned into text.
      return 'throws';
    }
  };
  const accepts = (value: unknown): unknown => acceptsNow(schema as Schema, value);
  let steps: typeof rules | undefined;
  return (value) => {
    steps ??= schema && !converts(reading) ? [accepts] : rules;
    return steps.reduce<ReturnType<Check>>((met, rule) => (met === true ? run(rule, value) : met), true);
  };
}

function both(first: Check | undefined, second: Check | undefined): Check | undefined {
  if (!first || !second) return first ?? second;
  return (value) => {
    const met = first(value);
    return met === true ? second(value) : met;
  };
}

function merge(a: Variant, b: Variant): Variant[] {
  for (const yields of [(each: Variant) => each.kind === 'any', (each: Variant) => 'narrows' in each]) {
    if (yields(a) || yields(b)) return [yields(a) ? b : a];
  }
  if (a.kind === 'opaque' || b.kind === 'opaque') return [a.kind === 'opaque' ? a : b];
  if (a.kind === 'object' && b.kind === 'object') {
    const fields = new Map(a.fields);
    for (const [name, field] of b.fields) fields.set(name, intersect(a.fields.get(name), field)!);
    const rest = a.rest.flatMap(([keyA, valueA]) =>
      b.rest.map(([keyB, valueB]) => [intersect(keyA, keyB)!, intersect(valueA, valueB)!] as const),
    );
    // The rules see the fields of both, which a strict object or a record would refuse.
    const [left, right] = [a, b].map((side) => (side.strict || side.rest.length > 0 ? undefined : side.check));
    return [{ kind: 'object', fields, rest: [...rest, ...a.rest, ...b.rest], check: both(left, right) }];
  }
  const check = both(a.check, b.check);
  if (a.kind === 'list' && b.kind === 'list') {
    const positions = a.items.length > b.items.length ? a.items : b.items;
    const items = positions.map((_, index) => intersect(a.items[index] ?? a.rest, b.items[index] ?? b.rest) ?? NEVER);
    return [{ ...a, items, rest: a.rest && b.rest && intersect(a.rest, b.rest), check }];
  }
  if (a.kind !== 'value' || b.kind !== 'value' || !a.blank !== !b.blank) return [];
  if (a.blank) return (a.blank === 'null') === (b.blank === 'null') ? [a] : [];
  return [{ ...a, test: (value) => a.test(value) && b.test(value), check }];
}

/** The same two readings give the same intersection. Otherwise a recursive one would never end. */
const intersections = new WeakMap<Reading, WeakMap<Reading, Reading>>();

function intersect(a: Reading | undefined, b: Reading | undefined): Reading | undefined {
  if (!a || !b || a === b) return a ?? b;
  const withA = getOrAdd(intersections, a, () => new WeakMap());
  return getOrAdd(withA, b, () => ({ kind: 'intersection', options: [() => a, () => b] }));
}
