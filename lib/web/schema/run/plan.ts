import type { Awaitable } from '../../../support/awaitable.js';
import { getOrAdd, isObject } from '../../../support/objects.js';
import { PRIMITIVES, type Reading } from '../reading/reading.js';
import { MOST_WORK, type Result, sizeOf, stepsOf } from './budget.js';

/** What one schema made of one value. It is never changed: a library is handed a copy. */
export interface Outcome {
  readonly value: unknown;
  /** In the library's own format. */
  readonly issues: readonly object[];
  /** Whether the value is unfit for any further check. */
  readonly aborted: boolean;
  /** The library's own record of all this, if the parent may have it rather than a copy. */
  readonly original?: object | undefined;
}

/** A schema within another. */
export interface Child<S> {
  readonly schema: S;
  /** The field or position that it checks, if it has one. */
  readonly key?: PropertyKey | undefined;
  /** Whether it is given what an earlier step has made of the value. */
  readonly converted?: boolean;
}

/** What the definition of one schema says, leaving its children's aside. */
export interface Description<S> {
  /**
   * `fields` is an object or a tuple, and `items` has as many children as the value has. Both fail if a child fails.
   * A `union` gives the same value to several children, and so does a `choice`, which reports their issues as its own:
   * an intersection, or a union with a discriminator.
   */
  readonly kind: 'fields' | 'items' | 'union' | 'choice' | 'lazy' | 'other';
  /** Whether it calls a function of the application's, which may return a promise. */
  readonly callsCode: boolean;
  /** What its message spells out, such as the values of an enum. */
  readonly expects: readonly unknown[];
  readonly children: readonly Child<S>[];
  /** For a container: whether it takes only arrays, or none. It is left out if the container may take either. */
  readonly takesArrays?: boolean | undefined;
  /** The field that a union with a discriminator goes by. */
  readonly tag?: string | undefined;
  /** What a lazy schema stands for, unless that depends on the value. It gives nothing for a promise. */
  readonly target?: (() => S | undefined) | undefined;
  /** Whether the library mishandles a promise here. If one may come, every value takes the bounded run. */
  readonly mishandlesPromises?: boolean;
}

/** A schema library, as far as its schemas can be taken apart. `V` is the state of one schema checking one value. */
export interface Library<S, V> {
  /** Whether the schema is this library's, with the private members that the rest of this interface needs. */
  has(schema: object): schema is S & object;
  versionOf?(schema: S): string;
  read(schema: S): Reading;
  describe(schema: S): Description<S>;
  /** Gives the public parse, which is the async one if the schema may wait. It leaves no rejection unhandled. */
  parser(schema: S, plan: Plan<V>): (value: unknown) => Awaitable<Result>;
  /** Makes a private copy of the schema that asks the visit for its children's outcomes, and gives what runs that copy. */
  compile(schema: S, plan: Plan<V>): (visit: V) => Awaitable<Outcome>;
  /** Readies what a whole run needs: the first visit's `place`, and what writes a failure as Standard Schema has it. */
  prepare(root: S): { place: () => unknown; refuse: (issues: readonly object[]) => Awaitable<Result> };
}

/** The members under which a library's definitions keep other schemas. */
export interface Members {
  readonly single: readonly string[];
  readonly lists: readonly string[];
  /** The one that has an object's fields by name, or a function that gives them. */
  readonly fields: string;
}

/** Those members of a definition that hold schemas, with each schema replaced. */
export function replaceChildren<S>(
  definition: Readonly<Record<string, unknown>>,
  { single, lists, fields }: Members,
  replace: (child: S, role: string, key?: PropertyKey) => unknown,
): Record<string, unknown> {
  const changes: Record<string, unknown> = {};
  for (const role of single) if (isObject(definition[role])) changes[role] = replace(definition[role] as S, role);
  for (const role of lists) {
    const list = definition[role];
    // An enumeration's options are plain values.
    if (!Array.isArray(list) || !list.every(isObject)) continue;
    changes[role] = list.map((child, index) => replace(child as S, role, index));
  }
  const given = definition[fields];
  if (given) {
    const shape = { ...(typeof given === 'function' ? given() : given) } as Record<PropertyKey, S>;
    const entries = Reflect.ownKeys(shape).map((name) => [name, replace(shape[name]!, fields, name)] as const);
    const replaced = Object.fromEntries(entries);
    changes[fields] = typeof given === 'function' ? () => replaced : replaced;
  }
  return changes;
}

export function childrenOf<S>(definition: Readonly<Record<string, unknown>>, members: Members): Child<S>[] {
  const children: Child<S>[] = [];
  replaceChildren<S>(definition, members, (schema, role, key) =>
    children.push({ schema, key, converted: role === 'out' }),
  );
  return children;
}

/** Schemas are counted up to here. One that has more is taken to contain itself. */
const MOST_SCHEMAS = 500;
/** So many characters of a message count as one more schema, and one more issue. */
const CHARACTERS = 20;
/** What a call that may wait costs, so that an ordinary value starts no more than a thousand at once. */
const CALL = MOST_WORK / 1000;

const plans = new WeakMap<object, Plan<never>>();

export function planOf<S extends object, V>(schema: S, library: Library<S, V>): Plan<V> {
  return getOrAdd(plans, schema, () => new Plan(schema, library as Library<object, V>) as Plan<never>) as Plan<V>;
}

/** What a schema's structure says about its cost, and how to run it. It is worked out once. */
export class Plan<V> {
  readonly kind: Description<unknown>['kind'];
  /** How many schemas it consists of. */
  readonly size: number;
  /** What a failure costs besides its issues: a union's one issue holds those of its options, and a message may be long. */
  readonly surcharge: number;
  readonly recursive: boolean;
  /** Whether it may meet a promise, anywhere within. */
  readonly mayWait: boolean;
  /** Whether it finds a bounded number of issues at once, whatever the value. Such a schema is run as it is. */
  readonly bounded: boolean;
  /** Whether its outcome for an object is kept. Otherwise each option of a recursive union would check all below it again. */
  readonly remembers: boolean;
  readonly #schema: object;
  readonly #library: Library<object, V>;
  readonly #own: Description<object>;
  /** What one visit costs, leaving its depth and its children aside. */
  readonly #weight: number;
  /** Whether a promise may be mishandled, anywhere within. */
  readonly #mayMishandle: boolean;
  #children: (Child<object> & { plan: Plan<V> })[] | undefined;
  #fits: ((value: unknown) => boolean) | undefined;
  #run: ((visit: V) => Awaitable<Outcome>) | undefined;

  constructor(schema: object, library: Library<object, V>) {
    this.#schema = schema;
    this.#library = library;
    const own = (this.#own = library.describe(schema));
    const all = [own];
    for (const { children } of all) {
      if (all.length > MOST_SCHEMAS) break;
      for (const child of children) all.push(library.describe(child.schema));
    }
    const has = (wanted: string): boolean => all.some(({ kind }) => kind === wanted);
    this.kind = own.kind;
    this.recursive = all.length > MOST_SCHEMAS || has('lazy');
    const wordings = all.map(({ expects }) => Math.floor(expects.map(String).join('" | "').length / CHARACTERS));
    const wording = wordings.reduce((sum, each) => sum + each);
    this.size = (this.recursive ? MOST_SCHEMAS : all.length) + wording;
    this.mayWait = this.recursive || all.some(({ callsCode }) => callsCode);
    this.bounded = !this.mayWait && !has('items') && !has('choice');
    this.surcharge = !this.bounded ? wordings[0]! : has('union') ? this.size : wording;
    this.remembers = this.kind === 'lazy' ? own.callsCode : this.isBranch && this.recursive;
    this.#mayMishandle = this.recursive || (this.mayWait && all.some((each) => each.mishandlesPromises));
    this.#weight = own.mishandlesPromises && this.mayWait ? Infinity : wordings[0]! + (own.callsCode ? CALL : 0);
  }

  get isContainer(): boolean {
    return this.kind === 'fields' || this.kind === 'items';
  }

  get isBranch(): boolean {
    return this.kind === 'union' || this.kind === 'choice';
  }

  /** False only for a value that the schema is sure to refuse. */
  fits(value: unknown): boolean {
    return (this.#fits ??= outlineOf(this.#library.read(this.#schema), true) ?? (() => true))(value);
  }

  run(visit: V): Awaitable<Outcome> {
    return (this.#run ??= this.#library.compile(this.#schema, this))(visit);
  }

  /** The most that the library, left to itself, could spend on the value. Counting stops past `MOST_WORK`. */
  costOf(value: unknown): number {
    if (this.bounded) return 0;
    const rough = this.mayWait ? Infinity : this.roughCost(value);
    if (rough <= MOST_WORK) return rough;
    const tally: Tally = { cost: 0, recursive: this.recursive, targets: undefined };
    this.#count(value, 1, tally);
    return tally.cost;
  }

  /** As if each of its schemas checked each part of the value. */
  roughCost(value: unknown): number {
    return this.size * sizeOf(value, MOST_WORK / this.size);
  }

  /** Follows the library's way through the value, as if every check failed and none stopped it. */
  #count(value: unknown, depth: number, tally: Tally): void {
    const { tag, target, takesArrays } = this.#own;
    if (tally.cost > MOST_WORK) return;
    if (this.bounded && !tally.recursive) return void (tally.cost += this.size * depth);
    tally.cost += depth + this.#weight;
    // A recursive union reads the same long text, or the same unknown keys, again for each option above it.
    if (tally.recursive) tally.cost += breadthOf(value);
    // zod merges the sides of an intersection in the square of their keys.
    if (this.kind === 'choice' && !tag) tally.cost += 3 * sizeOf(value, MOST_WORK, 0);

    if (this.kind === 'lazy') {
      if (!target) return void (tally.cost += this.roughCost(value));
      const found = getOrAdd((tally.targets ??= new Map<object, object | undefined>()), this, target);
      return found ? planOf(found, this.#library).#count(value, depth, tally) : void (tally.cost = Infinity);
    }
    if (this.isContainer && (!isObject(value) || takesArrays === !Array.isArray(value))) return;
    const parts = value as Record<PropertyKey, unknown>;
    for (const { plan, key, converted } of this.#childPlans()) {
      // What an earlier step makes of the value cannot be followed.
      if (converted && !plan.bounded && plan.size > 1)
        tally.cost += plan.#mayMishandle ? Infinity : plan.roughCost(value);
      else if (tag && !plan.#hasTag(tag, value)) continue;
      else if (!this.isContainer) plan.#count(value, depth, tally);
      else if (key !== undefined) plan.#count(parts[key], depth + 1, tally);
      else plan.#countEach(parts, depth, tally);
    }
  }

  #countEach(parts: Record<PropertyKey, unknown>, depth: number, tally: Tally): void {
    if (Array.isArray(parts) || parts instanceof Map || parts instanceof Set) {
      for (const item of parts.values()) {
        if (tally.cost > MOST_WORK) return;
        this.#count(item, depth + 1, tally);
      }
    } else {
      for (const key in parts) {
        if (tally.cost > MOST_WORK) return;
        this.#count(parts[key], depth + stepsOf(key), tally);
      }
    }
  }

  #hasTag(tag: string, value: unknown): boolean {
    const field = this.#childPlans().find(({ key }) => key === tag);
    return !field || (isObject(value) && field.plan.fits(Reflect.get(value, tag)));
  }

  #childPlans(): readonly (Child<object> & { plan: Plan<V> })[] {
    return (this.#children ??= this.#own.children.map((child) => ({
      ...child,
      plan: planOf(child.schema, this.#library),
    })));
  }
}

interface Tally {
  cost: number;
  /** Whether the whole schema is. */
  readonly recursive: boolean;
  /** What each lazy schema stands for. Its getter may build a new schema each time, so it is asked once. */
  targets: Map<object, object | undefined> | undefined;
}

function breadthOf(value: unknown): number {
  if (typeof value === 'string') return value.length >> 8;
  return isObject(value) && !Array.isArray(value) && !ArrayBuffer.isView(value) ? Object.keys(value).length >> 2 : 0;
}

/**
 * A quick test that every valid value passes: its type, and the types and literals of its fields. It spares a union the
 * issues of options that plainly do not apply, which are most of the cost of a long list that is valid. It calls no
 * function of the application's.
 */
function outlineOf(reading: Reading, withFields = false): ((value: unknown) => boolean) | undefined {
  switch (reading.kind) {
    case 'scalar': {
      const type = reading.coerces ? undefined : PRIMITIVES.get(reading.type);
      return type ? (value) => typeof value === type : undefined;
    }
    case 'literal':
      return (value) => reading.values.includes(value);
    case 'list':
      return reading.isSet ? undefined : Array.isArray;
    case 'object': {
      const fields = [...(withFields ? reading.fields : [])].flatMap(([name, field]) => {
        const test = outlineOf(field());
        return test && name !== '__proto__' ? [{ name, test }] : [];
      });
      return (value) =>
        typeof value === 'object' &&
        value !== null &&
        fields.every(({ name, test }) => test((value as Record<string, unknown>)[name]));
    }
    case 'wrapper':
      return ['none', 'required'].includes(reading.change) ? outlineOf(reading.inner(), withFields) : undefined;
    case 'sides':
      return outlineOf(reading.input(), withFields);
    default:
      return undefined;
  }
}
