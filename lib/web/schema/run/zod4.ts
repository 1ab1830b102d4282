import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, type Awaitable, isPromise } from '../../../support/awaitable.js';
import { own } from '../../../support/objects.js';
import { type Children, childrenOf, replaceChildren } from './children.js';
import { restoreUnknownKeys, rightSide } from './intersection.js';
import type { Description, Library, Outcome, Plan } from './plan.js';
import { handled, NO_ISSUES, planOf, UNCHECKED, type Visit } from './visit.js';

interface Payload {
  value: unknown;
  issues: { path?: unknown[]; continue?: boolean }[];
  aborted?: boolean;
}

/** With `async` left undefined, zod makes a promise only where it meets one. */
interface Context {
  async: false | undefined;
  abortEarly: boolean;
  visit: Visit;
}

interface Check {
  _zod: { def: { check: string }; check(payload: Payload): unknown };
}

type Parse = (payload: Payload, context: Context) => Awaitable<Payload>;

interface Zod4 extends StandardSchemaV1 {
  _zod: Record<string, unknown> & {
    def: Record<string, unknown> & { type: string; checks?: Check[] };
    constr: new (def: object) => Zod4;
    /** `import 'zod/compile'` replaces it with one that compiles the schema, which cannot be done with stand-ins. */
    run: Parse & { __originalRun?: Parse };
    parse: Parse;
  };
}

const CHILDREN: Children = {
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
  describe({ _zod: { def } }) {
    const rest = (def['rest'] ?? def['catchall']) as Zod4 | undefined;
    const kind = rest && rest._zod.def.type !== 'never' ? 'items' : (own(KINDS, def.type) ?? 'other');
    return {
      kind: def['discriminator'] ? 'choice' : kind,
      callsCode: callsCode(def),
      expects: Object.values(def['entries'] ?? def['values'] ?? []),
      children: childrenOf(def, CHILDREN),
    };
  },

  outline: ({ _zod: { def } }) => ({
    type: def['coerce'] ? undefined : def.type,
    literals: def['values'] as unknown[] | undefined,
    fields: def['shape'] as Record<string, Zod4> | undefined,
  }),

  compile(schema, plan) {
    const { _zod: internals } = plan.bounded ? schema : copyOf(schema, plan);
    const run = internals.run.__originalRun ?? internals.run;
    // zod's compiled objects are much the faster, but only run when told that there will be no promise.
    const async = !plan.mayWait || (plan.isContainer && !callsCode(schema._zod.def)) ? false : undefined;
    const finish =
      schema._zod.def.type === 'intersection'
        ? (payload: Payload) => restoreUnknownKeys(toOutcome(payload))
        : toOutcome;
    return (visit) => {
      if (plan.mayWait && plan.isContainer) visit.replays();
      const context: Context = { async, abortEarly: !plan.mayWait && visit.run.budget.exhausted, visit };
      return andThen(run({ value: visit.value, issues: [] }, context), finish);
    };
  },

  /** zod writes messages as a run ends, so a schema is made that fails with whatever issues it is given. */
  prepare({ _zod: { constr, def } }) {
    const failing = new constr(def);
    failing._zod.run = ({ value }) => ({ value, issues: value as Payload['issues'] });
    const standard = failing['~standard'];
    return {
      place: () => undefined,
      finish: (issues) => (standard.validate(issues) as StandardSchemaV1.FailureResult).issues,
    };
  },
};

function callsCode({ type, checks = [], transform }: Zod4['_zod']['def']): boolean {
  return type === 'custom' || type === 'promise' || transform !== undefined || checks.some(isCustom);
}

function isCustom({ _zod: { def } }: Check): boolean {
  return ['custom', 'property', 'properties', undefined].includes(def.check);
}

function copyOf(schema: Zod4, plan: Plan<Visit>): Zod4 {
  const { def, constr } = schema._zod;
  const changes = replaceChildren<Zod4>(def, CHILDREN, standIn);
  if (def.checks?.some(isCustom)) changes['checks'] = def.checks.map(withoutStrayRejection);
  if (def.type === 'lazy') {
    changes['getter'] = () => standIn(schema._zod['innerType'] as Zod4, 'innerType');
    changes['_cachedInner'] = undefined;
  }
  if (Object.keys(changes).length === 0) return schema;
  // A definition has getters, such as that of a default which is made anew each time.
  const descriptors = { ...Object.getOwnPropertyDescriptors(def), ...Object.getOwnPropertyDescriptors(changes) };
  const copy = new constr(Object.defineProperties({}, descriptors));
  copy._zod['parent'] = schema;
  copy._zod.run = copy._zod.run.__originalRun ?? copy._zod.run;
  if (plan.isContainer) {
    const { parse, run } = copy._zod;
    // The container's own checks must not see items that went unchecked.
    copy._zod.parse = (payload, context) => {
      const result = parse(payload, context) as Payload;
      if (context.visit.waiting || context.visit.stopped) result.aborted = true;
      return result;
    };
    if (run === parse) copy._zod.run = copy._zod.parse;
  }
  return copy;
}

/** zod starts all of a schema's checks, but awaits them one by one, and drops them if a later one throws. */
function withoutStrayRejection(original: Check): Check {
  const check = (payload: Payload): unknown => {
    try {
      return handled(original._zod.check(payload));
    } catch (error) {
      return handled(Promise.reject(error));
    }
  };
  return isCustom(original)
    ? { _zod: Object.create(original._zod, { check: { value: check } }) as Check['_zod'] }
    : original;
}

/** What a copy has in place of a child. */
function standIn(child: Zod4, role: string): Zod4 {
  if (child._zod.def.type === 'never' && role === 'catchall') return child;
  let plan: Plan<Visit> | undefined;
  const run: Parse = (payload, { visit }) => {
    plan ??= planOf(child, zod4);
    // A record may forgive a key that fails, and goes by the answer at once.
    const outcome =
      role === 'keyType' && visit.plan.isContainer ? key(visit, plan, payload) : visit.child(plan, payload.value);
    if (isPromise(outcome)) return handled(outcome.then((late) => handOver(late, payload, visit, role)));
    return handOver(outcome, payload, visit, role);
  };
  const internals = { def: { type: 'stand-in' }, run };
  for (const name of ['traits', 'optin', 'optout', 'values', 'propValues', 'pattern']) {
    Object.defineProperty(internals, name, { get: () => child._zod[name] });
  }
  return { _zod: internals } as unknown as Zod4;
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
  if (role === 'left') visit.left = outcome;
  if (role === 'right' && visit.left) outcome = rightSide(visit.left, outcome);
  payload.value = outcome.value;
  if (outcome.aborted) payload.aborted = true;
  for (const issue of outcome.issues as Payload['issues']) {
    // zod adds members to it, which is ten times as slow on an object that was made by spreading.
    const copy = Object.assign({}, issue);
    if (issue.path) copy.path = [...issue.path];
    if (visit.stopped) copy.continue = false;
    payload.issues.push(copy);
  }
  return payload;
}

function toOutcome({ value, issues, aborted = false }: Payload): Outcome {
  if (issues.length === 0) return { value, issues: NO_ISSUES, aborted };
  return { value, issues, aborted: aborted || issues.some((issue) => issue.continue === false) };
}
