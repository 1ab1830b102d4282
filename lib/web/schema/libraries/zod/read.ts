// zod has no public way to look into a schema. zod 4 documents `_zod.def` for the authors of libraries. The rest of
// `_zod`, and zod 3's `_def`, are private: a schema that lacks them is opaque. See spec/web/schema/reading.spec.ts.
import { andThen, type Awaitable } from '../../../../support/awaitable.js';
import { type Class, own } from '../../../../support/objects.js';
import { once, oncePer } from '../../../../support/once.js';
import { Int } from '../../declared-type.js';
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
} from '../../reading/reading.js';

type Child = 'element' | 'rest' | 'catchall' | 'keyType' | 'valueType' | 'innerType' | 'schema' | 'in' | 'out';

/** A zod 4 definition, or a zod 3 one. */
interface Definition extends Partial<Record<Child | 'left' | 'right', Zod>> {
  /** In zod 4 the kind of schema. In zod 3, which has `typeName` for that, the item or the branded schema. */
  type?: string | Zod;
  typeName?: string;
  shape?: Record<string, Zod> | (() => Record<string, Zod>);
  coerce?: boolean;
  format?: string;
  check?: string;
  checks?: { kind?: string; _zod?: { def: Definition; check(payload: object): unknown } }[];
  fn?: (value: unknown) => unknown;
  effect?: { type: string; refinement?: (value: unknown, context: object) => unknown };
  values?: unknown[] | Record<string, unknown>;
  entries?: Record<string, unknown>;
  value?: unknown;
  items?: Zod[];
  options?: Zod[];
  getter?: () => Zod;
  unknownKeys?: string;
  reverseTransform?: unknown;
}

interface Zod {
  _zod?: { def: Definition; bag?: { Class?: Class }; parent?: Zod };
  _def?: Definition;
  parse?(value: unknown, context: object): unknown;
  encode?(value: unknown): unknown;
}

const SCALARS: Record<string, Class> = {
  string: String,
  template_literal: String,
  boolean: Boolean,
  bigint: BigInt,
  date: Date,
  file: File,
};

const CHANGES: Record<string, Change> = {
  nullable: 'nullable',
  optional: 'optional',
  nonoptional: 'required',
  default: 'default',
  prefault: 'default',
  catch: 'catch',
  readonly: 'none',
  branded: 'none',
};

/** Reads a schema of zod 4, zod/mini or zod 3. */
export const readZod: (schema: Zod) => Reading = oncePer((schema) => {
  const def = definitionOf(schema);
  const hasRules = def.checks?.length || def.format || ['template_literal', 'effects'].includes(kindOf(def));
  return hasRules ? { ...describe(schema, def), schema, rules: rulesOf(def) } : describe(schema, def);
});

function part(schema: Zod | undefined): Part {
  return () => readZod(schema!);
}

function definitionOf(schema: Zod): Definition {
  return schema._zod?.def ?? schema._def ?? {};
}

function kindOf(def: Definition): string {
  return def.typeName?.slice('Zod'.length).toLowerCase() ?? (def.type as string);
}

function describe(schema: Zod, def: Definition): Reading {
  const kind = kindOf(def);
  if (own(SCALARS, kind)) return scalar(SCALARS[kind]!, def.coerce);
  if (own(CHANGES, kind)) return wrapper(CHANGES[kind]!, part(def.innerType ?? (def.type as Zod)));
  switch (kind) {
    case 'any':
    case 'unknown':
      return ANYTHING;
    case 'never':
      return NEVER;
    case 'number':
      return scalar(isInteger(def) ? Int : Number, def.coerce);
    case 'nan':
      return sides(ANYTHING, literal([NaN]));
    case 'null':
      return literal([null]);
    case 'void':
    case 'undefined':
    case 'literal':
    case 'enum':
    case 'nativeenum':
      return literal(valuesOf(def.entries ?? def.values ?? [def.value]));
    case 'array':
    case 'set':
      return { kind: 'list', rest: part(def.element ?? def.valueType ?? (def.type as Zod)), isSet: kind === 'set' };
    case 'tuple':
      return { kind: 'list', items: def.items!.map(part), rest: def.rest ? part(def.rest) : undefined };
    case 'object': {
      const others = def.catchall ? kindOf(definitionOf(def.catchall)) : 'any';
      const strict = def.unknownKeys ? def.unknownKeys === 'strict' : others === 'never';
      const rest = ['never', 'unknown', 'any'].includes(others) ? undefined : part(def.catchall);
      return object(typeof def.shape === 'function' ? def.shape() : def.shape!, part, strict, rest);
    }
    case 'record':
    case 'map':
      return record(part(def.keyType), part(def.valueType), kind === 'map');
    case 'union':
    case 'discriminatedunion':
      return { kind: 'union', options: def.options!.map(part) };
    case 'intersection':
      return { kind, options: [part(def.left), part(def.right)] };
    case 'lazy':
      return wrapper(
        'lazy',
        once(() => readZod(def.getter!())),
      );
    case 'pipe':
    case 'pipeline':
      return pipe(schema, def);
    case 'effects':
      return effect(def);
    case 'transform':
      return TRANSFORM;
    case 'custom':
      return custom(schema);
    default: {
      const output = kind === 'success' ? scalar(Boolean) : ({ kind: 'opaque', name: `z.${kind}()` } as const);
      return def.innerType
        ? { kind: 'sides', input: part(def.innerType), output: () => output, converts: true }
        : output;
    }
  }
}

/** A check that follows an `overwrite` says nothing of the input. */
function isInteger({ format, checks = [] }: Definition): boolean {
  const names = checks.map(({ kind, _zod }) => kind ?? _zod?.def.format ?? _zod?.def.check);
  const first = [format, ...names].find((name) => name === 'overwrite' || name?.includes('int'));
  return first !== undefined && first !== 'overwrite';
}

/** Leaves out the names that a TypeScript enum keeps under its numbers. */
function valuesOf(entries: unknown[] | Record<string, unknown>): unknown[] {
  if (Array.isArray(entries)) return entries;
  return Object.values(entries).filter(
    (value) => typeof own(entries, String(value)) !== 'number' || typeof value === 'number',
  );
}

function pipe(schema: Zod, def: Definition): Reading {
  const [input, output] = [readZod(def.in!), readZod(def.out!)];
  const isCodec =
    def.reverseTransform !== undefined || (input.kind === 'sides' && input.encode && output !== TRANSFORM);
  // zod/mini has `encode` only as a function of its module, which is this call.
  const encode = (value: unknown): unknown =>
    schema.encode ? schema.encode(value) : schema.parse!(value, { direction: 'backward' });
  return {
    kind: 'sides',
    input: () => input,
    output: () => (output.kind === 'any' ? input : output),
    converts: true,
    piped: true,
    encode: isCodec ? encode : undefined,
  };
}

/** Only the schema that `instanceof` returned knows the class, and not the copies that `refine` or `meta` make of it. */
function custom({ _zod }: Zod): Reading {
  if (_zod?.bag?.Class) return scalar(_zod.bag.Class);
  return _zod?.parent ? custom(_zod.parent) : { kind: 'opaque', name: 'z.custom()', predicate: _zod?.def.fn };
}

/** zod 3's `preprocess`, `transform` and `refine`. It builds `instanceof` and `custom` as refinements of `any`. */
function effect(def: Definition): Reading {
  const inner = readZod(def.schema!);
  const { type, refinement } = def.effect!;
  if (type === 'preprocess')
    return { kind: 'sides', input: () => TRANSFORM, output: () => inner, converts: true, piped: true };
  if (type !== 'refinement') return sides(inner, TRANSFORM, true);
  if (inner.kind !== 'any') return wrapper('none', () => inner);
  // Both hide the application's function in one of zod's own, and only that of `custom` speaks of `fatal` issues.
  const isCustom = /\.fatal\b/.test(String(refinement));
  return { kind: 'opaque', name: 'a custom check', predicate: isCustom ? rulesOf(def)[0] : undefined };
}

function rulesOf({ checks = [], effect: { refinement } = { type: '' } }: Definition): Rule[] {
  const findsNone = (run: (issues: unknown[]) => unknown): Awaitable<boolean> => {
    const issues: unknown[] = [];
    return andThen(run(issues), () => issues.length === 0);
  };
  if (!refinement) return checks.map((each) => (value) => findsNone((issues) => each._zod?.check({ value, issues })));
  return [(value) => findsNone((issues) => refinement(value, { path: [], addIssue: issues.push.bind(issues) }))];
}
