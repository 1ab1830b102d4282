// How a valibot schema is read, and then how it is run. valibot documents the members of its schemas, except `~run`.
// Reading needs that to run one action of a pipe by itself. Running needs it because valibot checks a recursive union
// again for each option, and starts every async item at once. See reading.spec.ts and parity.spec.ts in spec/web/schema.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, type Awaitable, isPromise } from '../../../support/awaitable.js';
import { type Class, getOrAdd, own } from '../../../support/objects.js';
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
} from '../reading/reading.js';
import { MOST_WORK } from '../run/budget.js';
import {
  childrenOf,
  type Description,
  type Library,
  type Members,
  type Outcome,
  type Plan,
  planOf,
  replaceChildren,
} from '../run/plan.js';
import { handled, NO_ISSUES, type Visit } from '../run/visit.js';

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
  const reading = schema.pipe ? piped(schema) : readBare(schema);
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
  return { ...sides(readBare(schema), output, converts), schema, rules: rules.map(asRule) };
}

function asRule(action: Step): Rule {
  return (value) => andThen(action['~run']!({ typed: true, value }, {}), ({ issues }) => !issues);
}

function readBare(schema: Step): Reading {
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

  read: (schema) => readValibot(schema as Step),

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
