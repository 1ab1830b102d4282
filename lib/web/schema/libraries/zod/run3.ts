import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, type Awaitable } from '../../../../support/awaitable.js';
import { getOrAdd, own } from '../../../../support/objects.js';
import { MOST_ERRORS, type Result as StandardResult } from '../../run/budget.js';
import {
  childrenOf,
  type Description,
  type Library,
  type Members,
  type Outcome,
  type Plan,
  planOf,
  replaceChildren,
} from '../../run/plan.js';
import { handled, NO_ISSUES, UNCHECKED, type Visit } from '../../run/visit.js';
import { addition } from './intersection.js';
import { readZod } from './read.js';

// All that running zod 3 needs of its private members. zod cannot be asked to stop at a fault, and its async parse
// leaves rejections unhandled. spec/web/schema/parity.spec.ts compares each use with the public parse.

interface Place {
  readonly path: unknown;
}

type EffectFunction = (value: unknown, context: Place & { addIssue(issue: object): void }) => unknown;

interface Effect {
  readonly type: 'refinement' | 'transform' | 'preprocess';
  readonly refinement?: EffectFunction;
  readonly transform?: EffectFunction;
}

type Parsed = { success: true; data: unknown } | { success: false; error: StandardSchemaV1.FailureResult };

interface Input {
  readonly data: unknown;
  readonly path: readonly unknown[];
  readonly parent: { readonly common: { issues: object[]; async: false; visit: Visit } };
}

type Result = { status: 'valid' | 'dirty' | 'aborted'; value?: unknown };

interface Zod3 {
  _def: Record<string, unknown> & { typeName?: string };
  _parse(input: Input): Result;
  _parseAsync(input: Input): Promise<Result>;
  parseAsync: unknown;
  safeParse(value: unknown): Parsed;
  safeParseAsync(value: unknown): Promise<Parsed>;
}

const VALID: Result = { status: 'valid' };
const ABORTED: Result = { status: 'aborted' };

const CHILDREN: Members = {
  single: ['type', 'catchall', 'rest', 'keyType', 'valueType', 'left', 'right', 'in', 'out', 'innerType', 'schema'],
  lists: ['items', 'options'],
  fields: 'shape',
};

const KINDS: Record<string, Description<Zod3>['kind']> = {
  ZodObject: 'fields',
  ZodTuple: 'fields',
  ZodArray: 'items',
  ZodRecord: 'items',
  ZodMap: 'items',
  ZodSet: 'items',
  ZodUnion: 'union',
  ZodIntersection: 'choice',
  ZodLazy: 'lazy',
};

export const zod3: Library<Zod3, Visit> = {
  has: (schema): schema is Zod3 => '_def' in schema && '_parse' in schema && '_parseSync' in schema,

  versionOf: () => '3.',

  read: (schema) => readZod(schema as never),

  describe({ _def: def }) {
    const { typeName = '' } = def;
    const rest = (def['rest'] ?? def['catchall']) as Zod3 | undefined;
    const kind = rest && !isNever(rest) ? 'items' : (own(KINDS, typeName) ?? 'other');
    const tags = (def['optionsMap'] as Map<unknown, Zod3> | undefined)?.keys();
    const expects = tags ? [...tags] : Object.values(def['values'] ?? []);
    const children = childrenOf<Zod3>(def, CHILDREN);
    const preprocesses = (def['effect'] as Effect | undefined)?.type === 'preprocess';
    return {
      kind,
      callsCode: typeName === 'ZodEffects',
      expects,
      children: preprocesses ? children.map((child) => ({ ...child, converted: true })) : children,
      takesArrays: typeName === 'ZodArray' || typeName === 'ZodTuple',
      tag: def['discriminator'] as string | undefined,
      target: def['getter'] as (() => Zod3) | undefined,
    };
  },

  parser(schema, plan) {
    if (!plan.mayWait) return (value) => toResult(schema.safeParse(value));
    const twin = watched(schema);
    // A schema's own methods are bound to it.
    return (value) => {
      parses++;
      return prototypeOf(schema).safeParseAsync.call(twin, value).then(toResult);
    };
  },

  /** zod 3's async mode is slow. So a copy always runs synchronously, and visits replay. */
  compile(schema, plan) {
    const getter = schema._def['getter'] as () => Zod3;
    if (plan.kind === 'lazy')
      return ({ run, value, place }) => run.check(planOf(run.target(getter), zod3), value, place);
    const effect = schema._def['effect'] as Effect | undefined;
    if (effect) return compileEffect(effect, planOf(schema._def['schema'] as Zod3, zod3), reporterOf(schema));
    const copy = plan.bounded ? schema : copyOf(schema, replacedChildren(schema, standIn));
    return (visit) => {
      if (plan.mayWait) visit.replays();
      return parse(copy, visit);
    };
  },

  prepare: () => ({
    place: () => ({ path: [] }),
    refuse: (issues) => ({ issues: issues as StandardSchemaV1.Issue[] }),
  }),
};

function toResult(parsed: Parsed): StandardResult {
  return parsed.success ? { value: parsed.data } : { issues: parsed.error.issues };
}

const twins = new WeakMap<Zod3, Zod3>();
/** How many async parses have begun. */
let parses = 0;

/** The schema as the public parse is given it: the same, except that none of its promises can reject unhandled. */
function watched(schema: Zod3): Zod3 {
  return getOrAdd(twins, schema, () => {
    const { typeName, getter } = schema._def;
    let copy: Zod3 | undefined;
    const twin = Object.create(prototypeOf(schema)) as Zod3;
    twin._def = schema._def;
    twin._parse = (input) => {
      // Not before it is used, because a field may be a getter that gives this very schema.
      copy ??= copyOf(
        schema,
        getter ? { getter: watchedGetter(getter as () => Zod3) } : replacedChildren(schema, watched),
      );
      const result = handled(typeName === 'ZodUnion' ? inTurn(copy)._parse(input) : copy._parse(input));
      if (typeName === 'ZodPromise') handled(result.value);
      return result;
    };
    return twin;
  });
}

/** A getter may build a new schema each time, so it is asked once for each parse. */
function watchedGetter(getter: () => Zod3): () => Zod3 {
  let last: { target: Zod3; parses: number } | undefined;
  return () => (last?.parses === parses ? last : (last = { target: watched(getter()), parses })).target;
}

/**
 * In an async parse, zod runs every option of a union, so the function of a later one sees values that an earlier one
 * has taken. Here they run as in a sync parse, up to the first that passes.
 */
function inTurn(union: Zod3): Zod3 {
  let last = Promise.resolve(ABORTED);
  const options = (union._def['options'] as Zod3[]).map((option) => ({
    _parseAsync: (input: Input) =>
      (last = last.then((earlier) => (earlier.status === 'valid' ? earlier : option._parseAsync(input)))),
  }));
  return Object.create(union, { _def: { value: { ...union._def, options } } }) as Zod3;
}

/** zod builds a path only when it is read. */
class ChildInput implements Input {
  readonly data: unknown;
  readonly #place: Input;

  constructor(
    { value, place }: Visit,
    readonly parent: Input['parent'],
  ) {
    this.data = value;
    this.#place = place as Input;
  }

  get path(): readonly unknown[] {
    return this.#place.path;
  }
}

function isNever({ _def }: Zod3): boolean {
  return _def.typeName === 'ZodNever';
}

function parse(schema: Zod3, visit: Visit): Outcome {
  const issues: object[] = [];
  const { status, value } = schema._parse(new ChildInput(visit, { common: { issues, async: false, visit } }));
  return { value, issues: issues.length > 0 ? issues : NO_ISSUES, aborted: status === 'aborted' };
}

function prototypeOf(schema: Zod3): Zod3 {
  return Object.getPrototypeOf(schema) as Zod3;
}

function copyOf(schema: Zod3, changes: object): Zod3 {
  const copy = Object.create(prototypeOf(schema)) as Zod3;
  return Object.assign(copy, schema, { _def: { ...schema._def, ...changes }, _cached: null });
}

function replacedChildren({ _def: def }: Zod3, replace: (child: Zod3, role: string) => unknown): object {
  const tagged = [...((def['optionsMap'] ?? []) as Map<unknown, Zod3>)];
  const optionsMap = new Map(tagged.map(([tag, option]) => [tag, replace(option, 'options')]));
  return { ...replaceChildren<Zod3>(def, CHILDREN, replace), optionsMap };
}

/** Messages are written by a copy of the schema whose effect only adds the issues. */
function reporterOf(schema: Zod3): (visit: Visit, issues: readonly object[]) => Outcome {
  let added: readonly object[] = [];
  const refinement: EffectFunction = (_, context) => added.forEach((issue) => context.addIssue(issue));
  const copy = copyOf(schema, { schema: { _parseSync: () => VALID }, effect: { type: 'refinement', refinement } });
  return (visit, issues) => {
    added = issues;
    return parse(copy, visit);
  };
}

/** What a copy has in place of a child. */
function standIn(child: Zod3, role: string): unknown {
  if (role === 'catchall' && isNever(child)) return child;
  let plan: Plan<Visit> | undefined;
  const run = (input: Input): Result => {
    const { common } = input.parent;
    const { visit } = common;
    const outcome = visit.child((plan ??= planOf(child, zod3)), input.data, input) as Outcome;
    // On a pass that will be dropped, `catch` must not call its function.
    if (outcome === UNCHECKED && role === 'innerType') return { status: 'valid' };
    const { value, issues, aborted } = outcome;
    for (const issue of issues) common.issues.push(issue);
    if (aborted) return ABORTED;
    if (role === 'left') visit.left = outcome;
    return {
      status: issues.length > 0 ? 'dirty' : 'valid',
      value: role === 'right' ? addition(visit.left?.value, value) : value,
    };
  };
  // The last is for the child of a promise, which is checked after the run.
  return { _parse: run, _parseSync: run, parseAsync: child.parseAsync };
}

/**
 * Runs a refinement, a transform or a preprocess step as zod 3 would, except that it may return a promise.
 * @param report Has zod write the paths and messages of the issues that the function added.
 */
function compileEffect(
  effect: Effect,
  inner: Plan<Visit>,
  report: (visit: Visit, issues: readonly object[]) => Outcome,
): (visit: Visit) => Awaitable<Outcome> {
  const call = (visit: Visit, before: Outcome): Awaitable<Outcome> => {
    const context = new EffectContext(visit.place as Place);
    const conclude = (result: unknown): Outcome => {
      const value = effect.refinement ? before.value : result;
      if (context.issues.length === 0) return value === before.value ? before : { ...before, value };
      return after(before, { ...report(visit, context.issues), value });
    };
    const result = effect.refinement
      ? effect.refinement(before.value, context)
      : effect.transform!(before.value, context);
    return andThen(result, conclude);
  };
  return (visit) => {
    const check = (value: unknown): Awaitable<Outcome> => visit.child(inner, value, visit.place);
    if (effect.type === 'preprocess') {
      return andThen(call(visit, { value: visit.value, issues: NO_ISSUES, aborted: false }), (first) =>
        first.aborted ? first : andThen(check(first.value), (second) => after(first, second)),
      );
    }
    return andThen(check(visit.value), (first) => {
      if (first.issues.length > 0 && (first.aborted || !effect.refinement)) return { ...first, aborted: true };
      return call(visit, first);
    });
  };
}

function after(first: Outcome, second: Outcome): Outcome {
  return first.issues.length === 0 ? second : { ...second, issues: [...first.issues, ...second.issues] };
}

class EffectContext {
  readonly issues: object[] = [];
  readonly #input: Place;

  constructor(input: Place) {
    this.#input = input;
  }

  readonly addIssue = (issue: { fatal?: boolean }): void => {
    if (this.issues.length < MOST_ERRORS) this.issues.push(issue);
    else if (issue.fatal) this.issues[MOST_ERRORS] = issue;
  };

  get path(): unknown {
    return this.#input.path;
  }
}
