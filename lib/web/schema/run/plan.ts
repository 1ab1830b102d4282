import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Awaitable } from '../../../support/awaitable.js';
import { isLargerThan } from './budget.js';
import { compileOutline, type Outline } from './outline.js';

/** What one schema made of one value. It is never changed: a library is handed a copy. */
export interface Outcome {
  readonly value: unknown;
  /** In the library's own format. */
  readonly issues: readonly object[];
  /** Whether the value is unfit for any further check. */
  readonly aborted: boolean;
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
  readonly children: readonly S[];
}

/** A schema library, as far as its schemas can be taken apart. `V` is the state of one schema checking one value. */
export interface Library<S, V> {
  describe(schema: S): Description<S>;
  outline(schema: S): Outline<S>;
  /** Makes a private copy of the schema that asks the visit for its children's outcomes, and gives what runs that copy. */
  compile(schema: S, plan: Plan<V>): (visit: V) => Awaitable<Outcome>;
  /** Readies what a whole run needs: the first visit's `place`, and the issues as Standard Schema has them. */
  prepare(root: S): { place: () => unknown; finish: (issues: readonly object[]) => readonly StandardSchemaV1.Issue[] };
}

/** Schemas are counted up to here. One that has more is taken to contain itself. */
const MOST_SCHEMAS = 500;
/** The most that a value's size times a schema's may be, for the library to be left to itself. */
const MOST_WORK = 20_000;
/** So many characters of a message count as one more schema, and one more issue. */
const CHARACTERS = 20;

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
  /** Whether it has a union or an intersection, anywhere within. */
  readonly branches: boolean;
  /** Whether it finds a bounded number of issues at once, whatever the value. Such a schema is run as it is. */
  readonly bounded: boolean;
  /** Whether its outcome for an object is kept. Otherwise each option of a recursive union would check all below it again. */
  readonly remembers: boolean;
  /** False only for a value that the schema is sure to refuse. */
  readonly fits: (value: unknown) => boolean;
  readonly run: (visit: V) => Awaitable<Outcome>;

  constructor(schema: object, library: Library<object, V>) {
    const all = [library.describe(schema)];
    for (const { children } of all) {
      if (all.length > MOST_SCHEMAS) break;
      for (const child of children) all.push(library.describe(child));
    }
    const has = (wanted: string): boolean => all.some(({ kind }) => kind === wanted);
    this.kind = all[0]!.kind;
    this.recursive = all.length > MOST_SCHEMAS || has('lazy');
    const wordings = all.map(({ expects }) => Math.floor(expects.map(String).join('" | "').length / CHARACTERS));
    const wording = wordings.reduce((sum, each) => sum + each);
    this.size = (this.recursive ? MOST_SCHEMAS : all.length) + wording;
    this.mayWait = this.recursive || all.some(({ callsCode }) => callsCode);
    this.branches = has('union') || has('choice');
    this.bounded = !this.mayWait && !has('items') && !has('choice');
    this.surcharge = !this.bounded ? wordings[0]! : this.branches ? this.size : wording;
    this.remembers = this.kind === 'lazy' ? all[0]!.callsCode : this.isBranch && this.recursive;
    this.fits = compileOutline(schema, (part) => library.outline(part));
    this.run = library.compile(schema, this);
  }

  get isContainer(): boolean {
    return this.kind === 'fields' || this.kind === 'items';
  }

  get isBranch(): boolean {
    return this.kind === 'union' || this.kind === 'choice';
  }

  /** Whether the value is too small to cost much under this schema. */
  isCheap(value: unknown): boolean {
    return this.bounded || !isLargerThan(MOST_WORK / this.size, value);
  }
}
