import type { StandardSchemaV1 } from '@standard-schema/spec';
import { own } from '../../../support/objects.js';
import { type Children, childrenOf, replaceChildren } from './children.js';
import { addition } from './intersection.js';
import type { Description, Library, Outcome, Plan } from './plan.js';
import { NO_ISSUES, planOf, UNCHECKED, type Visit } from './visit.js';
import { compileEffect, type Effect, type EffectFunction } from './zod3-effects.js';

interface Input {
  readonly data: unknown;
  readonly path: readonly unknown[];
  readonly parent: { readonly common: { issues: object[]; async: false; visit: Visit } };
}

type Result = { status: 'valid' | 'dirty' | 'aborted'; value?: unknown };

interface Zod3 {
  _def: Record<string, unknown> & { typeName?: string };
  _parse(input: Input): Result;
  parseAsync: unknown;
}

const VALID: Result = { status: 'valid' };
const ABORTED: Result = { status: 'aborted' };

const CHILDREN: Children = {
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

/** zod 3's async mode is slow, and runs every option of a union. So it always runs synchronously, and visits replay. */
export const zod3: Library<Zod3, Visit> = {
  describe({ _def: def }) {
    const { typeName = '' } = def;
    const rest = (def['rest'] ?? def['catchall']) as Zod3 | undefined;
    const kind = rest && !isNever(rest) ? 'items' : (own(KINDS, typeName) ?? 'other');
    const tags = (def['optionsMap'] as Map<unknown, Zod3> | undefined)?.keys();
    const expects = tags ? [...tags] : Object.values(def['values'] ?? []);
    return { kind, callsCode: typeName === 'ZodEffects', expects, children: childrenOf(def, CHILDREN) };
  },

  outline: ({ _def: { typeName, coerce, value, shape } }) => ({
    type: coerce ? undefined : typeName?.slice('Zod'.length).toLowerCase(),
    literals: [value],
    fields: (shape as (() => Record<string, Zod3>) | undefined)?.(),
  }),

  compile(schema, plan) {
    const getter = schema._def['getter'] as () => Zod3;
    if (plan.kind === 'lazy')
      return ({ run, value, place }) => run.check(planOf(run.target(getter), zod3), value, place);
    const effect = schema._def['effect'] as Effect | undefined;
    if (effect) return compileEffect(effect, planOf(schema._def['schema'] as Zod3, zod3), reporterOf(schema));
    const copy = plan.bounded ? schema : copyOf(schema, replacedChildren(schema));
    return (visit) => {
      if (plan.mayWait) visit.replays();
      return parse(copy, visit);
    };
  },

  prepare: () => ({ place: () => ({ path: [] }), finish: (issues) => issues as StandardSchemaV1.Issue[] }),
};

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

function copyOf(schema: Zod3, changes: object): Zod3 {
  const copy = Object.create(Object.getPrototypeOf(schema) as object) as Zod3;
  return Object.assign(copy, schema, { _def: { ...schema._def, ...changes }, _cached: null });
}

function replacedChildren({ _def: def }: Zod3): object {
  const tagged = [...((def['optionsMap'] ?? []) as Map<unknown, Zod3>)];
  const optionsMap = new Map(tagged.map(([tag, option]) => [tag, standIn(option, 'options')]));
  return { ...replaceChildren<Zod3>(def, CHILDREN, standIn), optionsMap };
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
