import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, type Awaitable, isPromise } from '../../../support/awaitable.js';
import { getOrAdd } from '../../../support/objects.js';
import { MOST_WORK } from './budget.js';
import {
  childrenOf,
  type Description,
  type Library,
  type Members,
  type Outcome,
  type Plan,
  planOf,
  replaceChildren,
} from './plan.js';
import { handled, NO_ISSUES, type Visit } from './visit.js';

// All that running valibot needs of its private members, which is `~run`. valibot can stop at a fault, but it checks a
// recursive union again for each option, and starts every async item at once. spec/web/schema/parity.spec.ts compares
// each use with the public parse.

interface Dataset {
  value: unknown;
  typed?: boolean;
  issues?: { path?: unknown[] }[];
}

interface Config {
  abortEarly?: boolean | undefined;
  abortPipeEarly?: boolean | undefined;
  lang?: unknown;
  message?: unknown;
  visit?: Visit;
  /** The steps of the pipe that the visit runs. */
  pipe?: Valibot[] | undefined;
}

type Run = (dataset: Dataset, config: Config) => Awaitable<Dataset>;

/** A schema, or an action in a pipe. */
type Valibot = Record<string, unknown> &
  StandardSchemaV1 & {
    kind: string;
    async: boolean;
    pipe?: Valibot[];
    getter?: (input?: unknown) => Awaitable<Valibot>;
    reference: (...parts: unknown[]) => Valibot;
    '~run': Run;
  };

const CHILDREN: Members = {
  single: ['item', 'rest', 'key', 'value', 'wrapped'],
  lists: ['items', 'options'],
  fields: 'entries',
};

export const valibot: Library<Valibot, Visit> = {
  has: (schema): schema is Valibot => 'reference' in schema && '~run' in schema,

  describe(schema) {
    const { pipe, getter, async } = schema;
    if (pipe) {
      const schemas = (loans.get(pipe)?.steps ?? pipe).filter(({ kind }) => kind === 'schema');
      const children = schemas.map((step, index) => ({ schema: step, converted: index > 0 }));
      return { kind: 'other', callsCode: async, expects: [], children };
    }
    const kind = kindOf(schema);
    const children = childrenOf<Valibot>(schema, CHILDREN);
    const firstAsync = children.findIndex((child) => child.schema.async);
    if (!async && firstAsync >= 0 && (kind === 'fields' || kind === 'items' || schema['type'] === 'intersect')) {
      throw new TypeError(`valibot's ${String(schema['type'])}() ignores the async schema in it. Use its Async form.`);
    }
    const isConstant = getter !== undefined && takesNoInput(getter);
    return {
      kind,
      callsCode: async || (getter !== undefined && !isConstant),
      expects: [schema['expects']],
      children,
      takesArrays: 'item' in schema || 'items' in schema || undefined,
      tag: schema['type'] === 'variant' ? (schema['key'] as string) : undefined,
      target: isConstant ? () => targetOf(getter) : undefined,
      // If a sync part throws, these leave the promise of an async part before it unhandled. A getter may give one.
      mishandlesPromises: getter
        ? async && !isConstant
        : ['intersect', 'record', 'map'].includes(schema['type'] as string) &&
          firstAsync >= 0 &&
          children.slice(firstAsync).some((child) => !child.schema.async),
    };
  },

  parser(schema) {
    const standard = schema['~standard'];
    return (value) => standard.validate(value);
  },

  /**
   * The schema's own `~run` always runs, and is offered stand-ins for its parts. What `message`, `config`, `fallback`
   * and `cache` give looks like the schema that they wrap, but runs the original. So until a schema is seen to take the
   * stand-ins, valibot's own way of stopping is all there is.
   */
  compile(schema, plan) {
    const run = plan.bounded ? undefined : schema.pipe ? pipeRun(schema) : partsRun(schema);
    // A replay would call the function of a default again.
    const entries = Object.values((schema['entries'] ?? {}) as Record<string, Valibot>);
    const replays =
      schema.async && plan.kind === 'items' && !entries.some((entry) => typeof entry['default'] === 'function');
    let takesStandIns = schema.pipe !== undefined && !Object.isFrozen(schema.pipe);
    return (visit) => {
      const { value } = visit;
      const given = visit.place as Config;
      const stops = given.abortEarly || visit.run.budget.exhausted;
      if (!run)
        return andThen(
          schema['~run']({ value }, stops === given.abortEarly ? given : configOf(given, stops, visit)),
          toOutcome,
        );
      if (replays) visit.replays();
      if (takesStandIns) return andThen(run({ value }, configOf(given, stops, visit)), toOutcome);
      const config = configOf(given, stops || plan.roughCost(value) > MOST_WORK, visit);
      const onTaken = (): void => {
        takesStandIns = true;
        config.abortEarly = stops;
      };
      return andThen(run({ value }, config, onTaken), toOutcome);
    };
  },

  prepare: (root) => ({
    place: globalConfigReader(root),
    refuse: (issues) => ({ issues: issues as StandardSchemaV1.Issue[] }),
  }),
};

/** The global configuration, with its language, is read by running a new schema that gives back what it is handed. */
function globalConfigReader(root: Valibot): () => Config {
  try {
    const probe = root.reference([], [], []);
    probe['~run'] = (_, config) => ({ value: config });
    return () => (probe['~standard'].validate(0) as { value?: Config }).value ?? {};
  } catch {
    // It is a kind of schema that the application wrote.
    return () => ({});
  }
}

function configOf({ lang, message, abortPipeEarly }: Config, abortEarly: boolean, visit: Visit): Config {
  return { lang, message, abortEarly, abortPipeEarly, visit, pipe: undefined };
}

function kindOf({ type, item, rest, value, entries, items, getter }: Valibot): Description<Valibot>['kind'] {
  if (item ?? rest ?? value) return 'items';
  if (entries ?? items) return 'fields';
  if (getter) return 'lazy';
  if (type === 'union') return 'union';
  return type === 'variant' || type === 'intersect' ? 'choice' : 'other';
}

/**
 * An arrow function with no parameter cannot see the value, so what it gives is kept for a whole run. Any other getter
 * is asked for each value, which is slower and gives the same verdict.
 */
function takesNoInput(getter: Function): boolean {
  return /^(async\s*)?\(\s*\)\s*=>/.test(Function.prototype.toString.call(getter));
}

function targetOf(getter: () => Awaitable<Valibot>): Valibot | undefined {
  const target = handled(getter());
  return isPromise(target) ? undefined : target;
}

type RunWithStandIns = (dataset: Dataset, config: Config, onTaken?: () => void) => Awaitable<Dataset>;

/** A schema reads its parts from `this`. */
function partsRun(schema: Valibot): RunWithStandIns {
  const parts = schema.getter
    ? { getter: lazyStandIn(schema) }
    : replaceChildren<Valibot>(schema, CHILDREN, (child) => standIn(child));
  const copy = { ...schema, ...parts } as Valibot;
  return (dataset, config, onTaken) => {
    if (!onTaken) return copy['~run'](dataset, config);
    const get = (_: unknown, name: string): unknown => {
      if (Object.hasOwn(parts, name)) onTaken();
      return copy[name];
    };
    return new Proxy<Valibot>(copy, { get })['~run'](dataset, config);
  };
}

/** For each pipe's list: its own steps, their stand-ins, and how many runs have the stand-ins in it now. */
const loans = new WeakMap<Valibot[], { steps: Valibot[]; standIns: Valibot[]; runs: number }>();

/**
 * A pipe reads only the list that it was made with. So the stand-ins are put in that list while it runs, and to any
 * other caller they behave as the steps do.
 */
function pipeRun(schema: Valibot): RunWithStandIns {
  const pipe = schema.pipe!;
  if (Object.isFrozen(pipe)) return (dataset, config) => schema['~run'](dataset, config);
  const loan = getOrAdd(loans, pipe, () => ({
    steps: [...pipe],
    standIns: pipe.map((step) => (step.kind === 'schema' ? standIn(step, (config) => config.pipe === pipe) : step)),
    runs: 0,
  }));
  const fill = (steps: Valibot[]): void => steps.forEach((step, index) => (pipe[index] = step));
  const end = (): void => {
    if (--loan.runs === 0) fill(loan.steps);
  };
  return (dataset, config) => {
    if (loan.runs++ === 0) fill(loan.standIns);
    config.pipe = pipe;
    let result: Awaitable<Dataset> | undefined;
    try {
      return (result = schema['~run'](dataset, config));
    } finally {
      if (isPromise(result)) result.then(end, end);
      else end();
    }
  };
}

function lazyStandIn(schema: Valibot): (input: unknown) => Pick<Valibot, '~run'> {
  const getter = schema.getter!;
  const isConstant = takesNoInput(getter);
  return (input) => ({
    '~run'({ value }, config) {
      const target = isConstant ? config.visit!.run.target(getter) : schema.getter!(input);
      const run = (found: Valibot): Awaitable<Dataset> => check(planOf(found, valibot), value, config);
      return schema.async ? andThen(target, run) : run(target as Valibot);
    },
  });
}

/** What a copy has in place of a child. A variant checks its key with a configuration of its own, which has no visit. */
function standIn(child: Valibot, isVisit = (config: Config) => config.visit !== undefined): Valibot {
  let plan: Plan<Visit> | undefined;
  const run: Run = (dataset, config) =>
    isVisit(config) ? check((plan ??= planOf(child, valibot)), dataset.value, config) : child['~run'](dataset, config);
  return { ...child, '~run': run };
}

function check(plan: Plan<Visit>, value: unknown, config: Config): Awaitable<Dataset> {
  const outcome = config.visit!.child(plan, value, config);
  // The later steps of a pipe may add an issue for each item of a list that an earlier one has parsed.
  config.abortEarly ||= config.visit!.run.budget.exhausted;
  return handled(andThen(outcome, toDataset));
}

function toDataset({ value, issues, aborted }: Outcome): Dataset {
  if (issues.length === 0) return { value, typed: !aborted };
  const copies = (issues as NonNullable<Dataset['issues']>).map((issue) => ({ ...issue, path: issue.path?.slice() }));
  return { value, typed: !aborted, issues: copies };
}

function toOutcome({ value, issues, typed }: Dataset): Outcome {
  return { value, issues: issues ?? NO_ISSUES, aborted: !typed };
}
