import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, type Awaitable, isPromise } from '../../../support/awaitable.js';
import { type Children, childrenOf, replaceChildren } from './children.js';
import type { Description, Library, Outcome, Plan } from './plan.js';
import { handled, NO_ISSUES, planOf, type Visit } from './visit.js';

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
}

type Run = (dataset: Dataset, config: Config) => Awaitable<Dataset>;

/** A schema, or an action in a pipe. */
type Valibot = Record<string, unknown> & {
  kind: string;
  async: boolean;
  pipe?: Valibot[];
  getter?: (input?: unknown) => Awaitable<Valibot>;
  reference: (...parts: unknown[]) => Valibot & StandardSchemaV1;
  '~run': Run;
};

const CHILDREN: Children = {
  single: ['item', 'rest', 'key', 'value', 'wrapped'],
  lists: ['items', 'options'],
  fields: 'entries',
};

export const valibot: Library<Valibot, Visit> = {
  describe(schema) {
    const { pipe, getter } = schema;
    const callsCode = schema.async || Boolean(getter?.length);
    if (pipe) return { kind: 'other', callsCode, expects: [], children: pipe.filter(({ kind }) => kind === 'schema') };
    return { kind: kindOf(schema), callsCode, expects: [schema['expects']], children: childrenOf(schema, CHILDREN) };
  },

  outline: (schema) => ({
    type: 'fallback' in schema ? undefined : (schema['type'] as string),
    literals: [schema['literal']],
    fields: schema['entries'] as Record<string, Valibot> | undefined,
  }),

  compile(schema, plan) {
    const run = plan.bounded ? undefined : runOfCopy(schema);
    return (visit) => {
      const { value } = visit;
      const given = visit.place as Config;
      // Where there is no copy, valibot's own way of stopping is all there is.
      const abortEarly = given.abortEarly || visit.run.budget.exhausted || (!run && !plan.isCheap(value));
      if (run && schema.async && plan.kind === 'items') visit.replays();
      const config = run || abortEarly !== given.abortEarly ? configOf(given, abortEarly, visit) : given;
      return andThen(run ? run({ value }, config) : schema['~run']({ value }, config), toOutcome);
    };
  },

  prepare: (root) => ({ place: globalConfigReader(root), finish: (issues) => issues as StandardSchemaV1.Issue[] }),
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
  return { lang, message, abortEarly, abortPipeEarly, visit };
}

function kindOf({ type, item, rest, value, entries, items, getter }: Valibot): Description<Valibot>['kind'] {
  if (item ?? rest ?? value) return 'items';
  if (entries ?? items) return 'fields';
  if (getter) return 'lazy';
  if (type === 'union') return 'union';
  return type === 'variant' || type === 'intersect' ? 'choice' : 'other';
}

/**
 * There is none for what `message`, `config`, `fallback` and `cache` give. They have the members of the schema that they
 * wrap, but run the original, and only the text of their function tells them from it.
 */
function runOfCopy(schema: Valibot): Run | undefined {
  const source = String(schema['~run']);
  if (schema.pipe) return source.includes('metadata') ? runOfPipe(schema.pipe) : undefined;
  if (!/this\.(item|entries|key|value|wrapped|options|getter)/.test(source)) return undefined;
  const { getter } = schema;
  if (getter) {
    return ({ value }, config) =>
      andThen(getter.length === 0 ? config.visit!.run.target(getter) : getter(value), (target) =>
        check(planOf(target, valibot), value, config),
      );
  }
  const copy: Valibot = { ...schema, ...replaceChildren(schema, CHILDREN, standIn) };
  return (dataset, config) => copy['~run'](dataset, config);
}

/** As valibot's own `pipe`, which cannot be given other items. */
function runOfPipe(pipe: readonly Valibot[]): Run {
  const items = pipe
    .filter(({ kind }) => kind !== 'metadata')
    .map((item) => (item.kind === 'schema' ? standIn(item) : item));
  const from = (start: number, dataset: Dataset, config: Config): Awaitable<Dataset> => {
    for (let index = start; index < items.length; index++) {
      const item = items[index]!;
      config.abortEarly ||= config.visit!.run.budget.exhausted;
      if (dataset.issues && (item.kind === 'schema' || item.kind === 'transformation'))
        return { ...dataset, typed: false };
      if (dataset.issues && (config.abortEarly || config.abortPipeEarly)) continue;
      const result = item['~run'](dataset, config);
      if (isPromise(result)) return result.then((late) => from(index + 1, late, config));
      dataset = result;
    }
    return dataset;
  };
  return (dataset, config) => from(0, dataset, config);
}

/** What a copy has in place of a child. A variant checks its key with a configuration of its own, which has no visit. */
function standIn(child: Valibot): Valibot {
  let plan: Plan<Visit> | undefined;
  const run: Run = (dataset, config) =>
    config.visit ? check((plan ??= planOf(child, valibot)), dataset.value, config) : child['~run'](dataset, config);
  return { ...child, '~run': run };
}

function check(plan: Plan<Visit>, value: unknown, config: Config): Awaitable<Dataset> {
  return handled(andThen(config.visit!.child(plan, value, config), toDataset));
}

function toDataset({ value, issues, aborted }: Outcome): Dataset {
  if (issues.length === 0) return { value, typed: !aborted };
  const copies = (issues as NonNullable<Dataset['issues']>).map((issue) => ({ ...issue, path: issue.path?.slice() }));
  return { value, typed: !aborted, issues: copies };
}

function toOutcome({ value, issues, typed }: Dataset): Outcome {
  return { value, issues: issues ?? NO_ISSUES, aborted: !typed };
}
