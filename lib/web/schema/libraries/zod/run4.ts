import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, type Awaitable, isPromise } from '../../../../support/awaitable.js';
import { getOrAdd, isObject, own } from '../../../../support/objects.js';
import type { Result } from '../../run/budget.js';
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

// All that running zod 4 needs of its private members. zod cannot be asked to stop at a fault, and its async parse
// leaves rejections unhandled. spec/web/schema/parity.spec.ts compares each use with the public parse.

interface Payload {
  value: unknown;
  issues: { path?: unknown[]; continue?: boolean }[];
  aborted?: boolean | undefined;
}

/** With `async` left undefined, zod makes a promise only where it meets one. */
interface Context {
  async: boolean | undefined;
  abortEarly: boolean;
  visit: Visit;
}

interface Check {
  _zod: { def: { check: string }; check(payload: Payload): unknown };
}

type Parse = (payload: Payload, context: Context) => Awaitable<Payload>;

interface Zod4 extends StandardSchemaV1 {
  /** A schema of zod/v4/core has none. */
  safeParseAsync?(value: unknown): Promise<{ success: true; data: unknown } | { success: false; error: Result }>;
  _zod: Record<string, unknown> & {
    def: Record<string, unknown> & { type: string; checks?: Check[] };
    constr: new (def: object) => Zod4;
    /** `import 'zod/compile'` replaces it with one that compiles the schema, which cannot be done with stand-ins. */
    run: Parse & { __originalRun?: Parse };
    parse: Parse;
    check?: Check['_zod']['check'];
    traits: Set<string>;
    version?: { major: number; minor: number; patch: number };
  };
}

const CHILDREN: Members = {
  single: ['element', 'catchall', 'rest', 'keyType', 'valueType', 'left', 'right', 'in', 'out', 'innerType'],
  lists: ['items', 'options'],
  fields: 'shape',
};

const KINDS: Record<string, Description<Zod4>['kind']> = {
  object: 'fields',
  tuple: 'fields',
  array: 'items',
  record: 'items',
  map: 'items',
  set: 'items',
  union: 'union',
  intersection: 'choice',
  lazy: 'lazy',
};

export const zod4: Library<Zod4, Visit> = {
  has(schema): schema is Zod4 {
    const { def, constr, run, parse, traits } = (schema as Partial<Zod4>)._zod ?? {};
    return Boolean(def?.type && constr && run && parse && traits);
  },

  versionOf: ({ _zod: { version } }) => `${version?.major}.${version?.minor}.${version?.patch}`,

  read: (schema) => readZod(schema as never),

  describe({ _zod: internals }) {
    const { def } = internals;
    const rest = (def['rest'] ?? def['catchall']) as Zod4 | undefined;
    const kind = rest && rest._zod.def.type !== 'never' ? 'items' : (own(KINDS, def.type) ?? 'other');
    return {
      kind: def['discriminator'] ? 'choice' : kind,
      callsCode: callsCode(def),
      expects: Object.values(def['entries'] ?? def['values'] ?? []),
      children: childrenOf(def, CHILDREN),
      takesArrays: def.type === 'array' || def.type === 'tuple',
      tag: def['unionFallback'] ? undefined : (def['discriminator'] as string | undefined),
      target: kind === 'lazy' ? () => internals['innerType'] as Zod4 : undefined,
      // It puts the async items of a tuple's rest in the wrong places.
      mishandlesPromises: Boolean(def['rest']),
    };
  },

  parser(schema, plan) {
    const twin = watched(schema);
    const standard = twin['~standard'];
    if (!plan.mayWait || !twin.safeParseAsync) return (value) => standard.validate(value);
    return (value) =>
      twin.safeParseAsync!(value).then((result) =>
        result.success ? { value: result.data } : { issues: result.error.issues! },
      );
  },

  compile(schema, plan) {
    const run = runOf(plan.bounded ? schema : withStandIns(schema, plan));
    // zod's compiled objects are much the faster, but only run when told that there will be no promise.
    const async = !plan.mayWait || (plan.isContainer && !callsCode(schema._zod.def)) ? false : undefined;
    const finish =
      schema._zod.def.type === 'intersection'
        ? (payload: Payload, visit: Visit) => restoreUnknownKeys(toOutcome(payload, visit))
        : toOutcome;
    return (visit) => {
      if (plan.mayWait && plan.isContainer) visit.replays();
      const context: Context = { async, abortEarly: !plan.mayWait && visit.run.budget.exhausted, visit };
      const payload = (visit.place as Payload | undefined) ?? { value: visit.value, issues: [] };
      return andThen(run(payload, context), finish, visit);
    };
  },

  /** zod writes messages as a run ends, so a schema is made that fails with whatever issues it is given. */
  prepare({ _zod: { constr, def } }) {
    const failing = new constr(def);
    failing._zod.run = ({ value }) => ({ value, issues: value as Payload['issues'] });
    const standard = failing['~standard'];
    return { place: () => undefined, refuse: (issues) => standard.validate(issues) };
  },
};

function callsCode({ type, checks = [], transform }: Zod4['_zod']['def']): boolean {
  return type === 'custom' || type === 'promise' || transform !== undefined || checks.some(isCustom);
}

function isCustom({ _zod: { def } }: Check): boolean {
  return !/^((less|greater)_than|multiple_of|\w+_format|(min|max)_(size|length)|\w+_equals|mime_type|overwrite)$/.test(
    def.check,
  );
}

function runOf({ _zod: { run } }: Zod4): Parse {
  return run.__originalRun ?? run;
}

/** A new schema from the same constructor and definition, with other children, and with its checks watched. */
function copyOf(schema: Zod4, replace: (child: Zod4, role: string) => Zod4): Zod4 {
  const { def, constr, check, traits } = schema._zod;
  const changes = replaceChildren<Zod4>(def, CHILDREN, (child, role) =>
    role === 'shape' ? child : replace(child, role),
  );
  // A field may be a getter that gives this very schema, or a new one at each level.
  const shape = changes['shape'] as Record<PropertyKey, Zod4> | undefined;
  for (const name of Reflect.ownKeys(shape ?? {})) {
    const field = shape![name]!;
    Object.defineProperty(shape, name, { get: () => replace(field, 'shape') });
  }
  if (def.type === 'lazy') {
    changes['getter'] = () => replace(schema._zod['innerType'] as Zod4, 'innerType');
    changes['_cachedInner'] = undefined;
  }
  // One check alone cannot be left behind by another.
  const watchesChecks = callsCode(def) && (def.checks?.length ?? 0) + (check ? 1 : 0) > 1;
  if (watchesChecks) {
    changes['checks'] = def.checks!.map(({ _zod }) => ({
      _zod: Object.create(_zod, { check: { value: watchedCheck((payload) => _zod.check(payload)) } }) as unknown,
    }));
  }
  const isMiniTransform = def.type === 'transform' && !traits.has('ZodTransform');
  if (isMiniTransform) changes['transform'] = boxingPromises(def['transform'] as Transform);
  // A definition has getters, such as that of a default which is made anew each time.
  const descriptors = { ...Object.getOwnPropertyDescriptors(def), ...Object.getOwnPropertyDescriptors(changes) };
  const copy = new constr(Object.defineProperties({}, descriptors));
  copy._zod['parent'] = schema;
  copy._zod.run = runOf(copy);
  // `instanceof` puts its check on the schema, not in the definition.
  if (check) copy._zod.check = watchesChecks ? watchedCheck(check) : check;
  if (isMiniTransform) wrapParse(copy, unboxingPromises);
  return copy;
}

/** zod 4.6 replaces a container's `parse` on first use, which must not undo this. */
function wrapParse({ _zod: internals }: Zod4, wrap: (parse: Parse) => Parse): void {
  let { parse } = internals;
  const wrapped = wrap((payload, context) => parse(payload, context));
  if (internals.run === parse) internals.run = wrapped;
  Object.defineProperty(internals, 'parse', {
    get: () => wrapped,
    set(next: Parse) {
      parse = next;
    },
  });
}

type Transform = (value: unknown, payload: Payload) => unknown;

class Boxed {
  constructor(readonly promise: PromiseLike<unknown>) {}
}

/**
 * In an async parse, zod/mini makes a promise of every transform, and a union then prefers any later option that gives
 * none. So the transform is run as in a sync parse, and waits only if its function does.
 */
function boxingPromises(transform: Transform): Transform {
  return (value, payload) => {
    const output = transform(value, payload);
    return isPromise(output) ? new Boxed(output) : output;
  };
}

function unboxingPromises(parse: Parse): Parse {
  return (payload, context) => {
    const result = parse(payload, context.async ? { ...context, async: false } : context) as Payload;
    if (!(result.value instanceof Boxed)) return result;
    return Promise.resolve(result.value.promise).then((value) => Object.assign(result, { value }));
  };
}

/**
 * zod drops the promises that it has begun when a later step throws. What it has chained to them would then reject
 * with nobody to hear, so a promise that was dropped never settles.
 */
function unlessDropped<T>(promise: Promise<T>, isDropped: () => boolean): Promise<T> {
  return handled(promise.finally(() => (isDropped() ? new Promise(() => {}) : undefined)));
}

/** The values of which a check has thrown. */
const thrownOn = new WeakSet<Payload>();

function watchedCheck(check: Check['_zod']['check']): Check['_zod']['check'] {
  return (payload) => {
    try {
      const result = check(payload);
      return result instanceof Promise ? unlessDropped(result, () => thrownOn.has(payload)) : result;
    } catch (error) {
      thrownOn.add(payload);
      throw error;
    }
  };
}

/** The call of a schema's `run` that is on the stack. */
let caller = { threw: false };

const twins = new WeakMap<Zod4, Zod4>();

/** The schema as the public parse is given it: the same, except that none of its promises can reject unhandled. */
function watched(schema: Zod4): Zod4 {
  const plan = planOf(schema, zod4);
  if (!plan.mayWait) return schema;
  return getOrAdd(twins, schema, () => {
    const twin = copyOf(schema, watched);
    const { run } = twin._zod;
    // zod 4.6 notes in the context which objects are under way, and takes one that a second option meets for a cycle,
    // which is valid. No body has a cycle, so each level gets a context of its own.
    const forgets = plan.recursive && plan.isContainer;
    twin._zod.run = (payload, context) => {
      const outer = caller;
      const call = { threw: false };
      caller = call;
      try {
        const result = run(payload, forgets ? ({ async: context.async } as Context) : context);
        return result instanceof Promise ? unlessDropped(result as Promise<Payload>, () => outer.threw) : result;
      } catch (error) {
        call.threw = true;
        throw error;
      } finally {
        caller = outer;
      }
    };
    return twin;
  });
}

function withStandIns(schema: Zod4, plan: Plan<Visit>): Zod4 {
  const copy = copyOf(schema, standIn);
  if (!plan.isContainer) return copy;
  // The container's own checks must not see items that went unchecked.
  wrapParse(copy, (parse) => (payload, context) => {
    const result = parse(payload, context) as Payload;
    if (context.visit.waiting || context.visit.stopped) result.aborted = true;
    return result;
  });
  return copy;
}

/** What a copy has in place of a child. */
function standIn(child: Zod4, role: string): Zod4 {
  if (child._zod.def.type === 'never' && role === 'catchall') return child;
  let plan: Plan<Visit> | undefined;
  const run: Parse = (payload, { visit }) => {
    plan ??= planOf(child, zod4);
    // A record may forgive a key that fails, and goes by the answer at once.
    const outcome =
      role === 'keyType' && visit.plan.isContainer
        ? key(visit, plan, payload)
        : visit.child(plan, payload.value, sharesPayload(visit, plan, role, payload) ? payload : undefined);
    if (isPromise(outcome)) return handled(outcome.then((late) => handOver(late, payload, visit, role)));
    return handOver(outcome, payload, visit, role);
  };
  const internals = { def: { type: 'stand-in' }, run };
  for (const name of ['traits', 'optin', 'optout', 'values', 'propValues', 'pattern']) {
    Object.defineProperty(internals, name, { get: () => child._zod[name] });
  }
  return { _zod: internals } as unknown as Zod4;
}

/**
 * zod hands one payload down through wrappers and pipes, with marks that later steps go by. So it is kept, except where
 * a visit may be replayed, or its outcome is used again.
 */
function sharesPayload(parent: Visit, child: Plan<Visit>, role: string, { value }: Payload): boolean {
  if (child.remembers && isObject(value)) return false;
  return !parent.plan.isContainer && !child.isContainer && role !== 'left' && role !== 'right';
}

function key(visit: Visit, plan: Plan<Visit>, { value }: Payload): Outcome {
  return visit.once(() => {
    const outcome = handled(visit.run.check(plan, value, undefined));
    if (isPromise(outcome)) throw new Error("zod cannot check a record's keys asynchronously.");
    return outcome;
  });
}

function handOver(outcome: Outcome, payload: Payload, visit: Visit, role: string): Payload {
  if (outcome === UNCHECKED) return payload;
  if (outcome.original) return outcome.original as Payload;
  if (role === 'left') visit.left = outcome;
  if (role === 'right' && visit.left) outcome = rightSide(visit.left, outcome);
  payload.value = outcome.value;
  for (const issue of outcome.issues as Payload['issues']) {
    // zod adds members to it, which is ten times as slow on an object that was made by spreading.
    const copy = Object.assign({}, issue);
    if (issue.path) copy.path = [...issue.path];
    if (visit.stopped) copy.continue = false;
    payload.issues.push(copy);
  }
  return payload;
}

function toOutcome(payload: Payload, visit: Visit): Outcome {
  const { value, issues, aborted = false } = payload;
  const original = visit.place ? payload : undefined;
  if (issues.length === 0) return { value, issues: NO_ISSUES, aborted, original };
  return { value, issues, aborted: aborted || issues.some((issue) => issue.continue === false), original };
}

interface Issue {
  code?: string;
  path?: unknown[];
  keys?: string[];
}

const UNKNOWN_KEYS = 'unrecognized_keys';
const SET_ASIDE = 'unrecognized_keys_of_both';
const MANY_KEYS = 1000;

const listsManyKeys = ({ code, path, keys }: Issue): boolean =>
  code === UNKNOWN_KEYS && !path?.length && keys!.length > MANY_KEYS;

/**
 * The right side's outcome, as zod 4 is to be given it. zod reports the keys that neither side knows, and finding them
 * also takes time in their square. So they are found here, and set aside under a code that zod passes on.
 */
function rightSide(left: Outcome, right: Outcome): Outcome {
  const value = addition(left.value, right.value);
  const unknownOnLeft = (left.issues as Issue[]).find(listsManyKeys);
  if (!unknownOnLeft) return { ...right, value };
  const leftKeys = new Set(unknownOnLeft.keys);
  const issues = (right.issues as Issue[]).flatMap((issue) => {
    if (!listsManyKeys(issue)) return issue;
    const both = issue.keys!.filter((key) => leftKeys.has(key));
    const rest = { ...issue, keys: issue.keys!.filter((key) => !leftKeys.has(key)) };
    return both.length > 0 ? [rest, { ...unknownOnLeft, code: SET_ASIDE, keys: both }] : rest;
  });
  return { ...right, value, issues };
}

function restoreUnknownKeys(outcome: Outcome): Outcome {
  for (const issue of outcome.issues as Issue[]) if (issue.code === SET_ASIDE) issue.code = UNKNOWN_KEYS;
  return outcome;
}
