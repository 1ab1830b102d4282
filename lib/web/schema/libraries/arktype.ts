// How a type of arktype 2 or 3 is read, and then how it is run. See reading.spec.ts and parity.spec.ts in spec/web/schema.
//
// It is read through its JSON Schema, in which what a morph gives looks like a declared `unknown`. To tell them apart,
// this file looks at the morph nodes that `select` gives, whose members are private. If they are missing, the output
// counts as unknown.
//
// Running needs private members too: whether a type stops at its first fault can only be chosen before it is made, and
// only in arktype 3.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type Class, copyOf, getOrAdd } from '../../../support/objects.js';
import { once, oncePer } from '../../../support/once.js';
import { type JsonSchema, readJsonSchema, type Side, SINGLE_VALUE } from '../reading/json-schema.js';
import { literal, type Reading, scalar, TRANSFORM } from '../reading/reading.js';
import { MOST_WORK, type Result, type Runs, sizeOf } from '../run/budget.js';

type Predicate = (value: unknown, context: object) => unknown;

/** A type, or a step of a morph, which may be a plain function. */
interface Node {
  kind?: string;
  expression?: string;
  inner?: { in?: Node; predicate?: { predicate: Predicate }[] };
  morphs?: Node[];
  select?(kind: 'morph'): Node[];
}

/** What arktype says of a part that JSON Schema has no words for. */
interface Unsayable {
  code: string;
  base: JsonSchema;
  proto?: Class;
  domain?: string;
  unit?: unknown;
  predicate?: Predicate;
}

/** What a predicate may use of arktype's context to refuse a value. */
const REFUSALS = { reject: () => false, mustBe: () => false };

export const readArktype: (type: object) => Reading = oncePer((type) => {
  const morphs = (type as Node).select?.('morph');
  const reading = readJsonSchema(type, (side) => ({ fallback: (part: Unsayable) => standIn(part, side, morphs!) }));
  const isUnknown = morphs?.some((morph) => !morph.morphs || morph.expression!.endsWith('Out<unknown>')) ?? true;
  return { ...reading, output: isUnknown ? () => TRANSFORM : reading.output, converts: morphs?.length !== 0 };
});

function standIn({ code, base, proto, domain, unit, predicate }: Unsayable, side: Side, morphs: Node[]): JsonSchema {
  const said = (reading: Reading): JsonSchema => ({ 'x-reading': () => reading });
  if (code === 'unit') return said(literal([unit]));
  if (code === 'date' || code === 'proto') return said(scalar(proto ?? Date));
  if (code === 'domain') return said(domain === 'bigint' ? scalar(BigInt) : SINGLE_VALUE);
  if (!predicate) return base;
  const rules = [...(base['x-rules'] ?? []), (value: unknown) => predicate(value, REFUSALS)];
  const isBare = side === 'output' && Object.keys(base).every((key) => key === 'x-rules');
  const before = isBare ? morphs.flatMap((morph) => narrowedBy(predicate, morph)) : [];
  if (before.length === 0) return { ...base, 'x-rules': rules };
  // One predicate on different types leaves it open which of them stands here.
  const [step, other] = new Set(before);
  // Of what a function gives, nothing is known. Then, too, only a single value may be sent.
  return { 'x-rules': rules, 'x-reading': once(() => (other || !step!.kind ? SINGLE_VALUE : readArktype(step!))) };
}

/** `.narrow()` after a morph adds a step that says nothing but its predicate. Gives the last step that says more. */
function narrowedBy(predicate: Predicate, { inner, morphs = [] }: Node): Node[] {
  const steps = [...(inner?.in ? [inner.in] : []), ...morphs];
  const last = steps.findLastIndex((step) => Object.keys(step.inner ?? {}).join() !== 'predicate');
  const predicates = steps.slice(last + 1).flatMap((step) => step.inner!.predicate!);
  return last >= 0 && predicates.some((each) => each.predicate === predicate) ? [steps[last]!] : [];
}

type Parse = (value: unknown) => Result;
type TraversalClass = new (...parts: unknown[]) => {
  readonly currentBranch: unknown;
  readonly errN: number;
  readonly errors: Result;
  get failFast(): boolean;
  addError(error: unknown): unknown;
};

interface Arktype extends StandardSchemaV1 {
  readonly references?: readonly { readonly kind: string }[];
  /** In arktype 3. */
  rejectRoot(value: unknown, onFail: unknown, runtime: { Traversal: TraversalClass }): unknown;
  tTransform(value: unknown, traversal: object | undefined): unknown;
  createRootApply(): (value: unknown, onFail: (errors: Result) => never) => unknown;
}

/** How many faults a traversal may find after it was asked to stop, before it is made to. */
const MOST_FAULTS = 100;

/**
 * arktype compiles a type to one function, so its parts cannot be replaced. A large value is checked only up to its
 * first fault instead.
 */
export function arktype(schema: StandardSchemaV1): Runs | undefined {
  const standard = schema['~standard'];
  const { references } = schema as Arktype;
  const stopping = isArktype3(schema) ? toFirstFault : isArktype2(schema) ? toFirstFaultIn2 : undefined;
  if (!references || !stopping) return undefined;
  const count = (wanted: string): number => references.filter(({ kind }) => kind === wanted).length;
  // `{}` has a fault for each required field, and a message spells out every value that is allowed.
  const weight = Math.max(1, 0.4 * (1 + count('required') + count('unit')));
  const perCharacter = count('morph') > 0 ? 0.25 : 0;
  let stops: Parse | undefined;
  return {
    mayWait: false,
    surcharge: references.length,
    // In a list, the faults of earlier items count too.
    costOf: (value, budget) => (budget.exhausted ? Infinity : weight * sizeOf(value, MOST_WORK / weight, perCharacter)),
    parse: (value) => standard.validate(value),
    bounded(value, budget) {
      const result = (stops ??= stopping(schema as never))(value);
      if (result.issues) budget.exhaust();
      return result;
    },
  };
}

function isArktype3(schema: object): boolean {
  return 'rejectRoot' in schema && 'tTransform' in schema && 'createRootApply' in schema;
}

function isArktype2(schema: object): boolean {
  return !('rejectRoot' in schema) && 'traverseApply' in schema && 'rootApplyStrategy' in schema;
}

class Failure extends Error {
  constructor(readonly errors: Result) {
    super('The value is not valid.');
  }
}

function fail(errors: Result): never {
  throw new Failure(errors);
}

/** Runs an arktype 3 type as its setting `errors: 'first'` would, which can only be chosen before a type is made. */
function toFirstFault(type: Arktype): Parse {
  const classes = new Map<TraversalClass, TraversalClass>();
  const stopping = (Base: TraversalClass): TraversalClass =>
    getOrAdd(
      classes,
      Base,
      () =>
        class extends Base {
          override get failFast(): boolean {
            return true;
          }

          /** Morphs go on after a fault, whatever failFast says. */
          override addError(error: unknown): unknown {
            if (!this.currentBranch && this.errN >= MOST_FAULTS) throw new Failure(this.errors);
            return super.addError(error);
          }
        },
    );
  const changes: Pick<Arktype, 'rejectRoot' | 'tTransform'> = {
    rejectRoot: (value, onFail, runtime) =>
      type.rejectRoot(value, onFail, { ...runtime, Traversal: stopping(runtime.Traversal) }),
    tTransform(value, traversal) {
      if (traversal)
        Object.setPrototypeOf(traversal, stopping(traversal.constructor as TraversalClass).prototype as object);
      return type.tTransform(value, traversal);
    },
  };
  const view = new Proxy({} as Arktype, {
    get: (_, key): unknown => Reflect.get(Object.hasOwn(changes, key) ? changes : type, key),
  });
  const apply = view.createRootApply();
  return (value) => {
    try {
      return { value: apply(value, fail) };
    } catch (error) {
      if (error instanceof Failure) return { issues: error.errors.issues! };
      throw error;
    }
  };
}

interface Branch {
  error?: unknown;
  queuedMorphs: object[];
}

interface Traversal {
  readonly path: PropertyKey[];
  readonly branches: Branch[];
  readonly errors: StandardSchemaV1.Issue[] & { affectsPath(): boolean };
  readonly queuedMorphs: object[];
  seen: object;
  get failFast(): boolean;
  errorFromContext(input: { code: string }): unknown;
  queueMorphs(morphs: unknown): void;
  popBranch(): Branch;
  finalize(onFail: null): unknown;
}

interface Arktype2 extends StandardSchemaV1 {
  readonly rootApplyStrategy: string;
  allows(value: unknown): boolean;
  readonly $: { resolvedConfig: { clone: Function | false }; intrinsic: { never(value: 0): { ctx: Traversal } } };
  traverseApply(value: unknown, traversal: Traversal): void;
}

const STOP = new Error('The first fault was found.');

/** Runs an arktype 2 type with a traversal of our own, which stops at the first fault as arktype's does in a union. */
function toFirstFaultIn2(type: Arktype2): Parse {
  const Base = type.$.intrinsic.never(0).ctx.constructor as new (root: unknown, config: object) => Traversal;
  const { clone } = type.$.resolvedConfig;
  // arktype's own copy, made before morphs are applied, takes a property descriptor for each item.
  const config = { ...type.$.resolvedConfig, clone: clone && clone.name === 'deepClone' ? copyOf : clone };

  class Stopping extends Base {
    // For a cyclic type, arktype searches a list of all that it has seen at every step.
    override seen = new Proxy<Record<PropertyKey, Seen>>({}, { get: (lists, id) => (lists[id] ??= new Seen()) });
    readonly #steps: Step[] = [];

    override get failFast(): boolean {
      return true;
    }

    /** Saying why each option of a union failed is slow, and quotes the value once for each level. */
    override errorFromContext(input: { code: string }): unknown {
      const branch = this.branches.at(-1);
      if (branch) return (branch.error = input);
      const brief = { ...input, errors: [], expected: 'one of its options', message: 'matches none of its options' };
      super.errorFromContext(input.code === 'union' ? brief : input);
      // A record goes on to its other keys, whatever failFast says.
      throw STOP;
    }

    /** Morphs wait until all is checked, each with its path. These share the steps that their paths have in common. */
    override queueMorphs(morphs: unknown): void {
      let last: Step | undefined;
      for (let index = 0; index < this.path.length; index++) {
        const step = this.#steps[index];
        const key = this.path[index]!;
        last = step && step.key === key && step.parent === last ? step : (this.#steps[index] = { key, parent: last });
      }
      (this.branches.at(-1) ?? this).queuedMorphs.push(new QueuedMorphs(morphs, last));
    }

    /** arktype passes on an option's morphs by spreading them into one call, which cannot take so many. */
    override popBranch(): Branch {
      const branch = super.popBranch();
      const { queuedMorphs } = branch;
      if (queuedMorphs.length === 0) return branch;
      const passOn = (): Iterator<never> => {
        for (const morphs of queuedMorphs) this.queuedMorphs.push(morphs);
        return [].values();
      };
      return { ...branch, queuedMorphs: { [Symbol.iterator]: passOn } as never };
    }
  }

  return (value) => {
    // As arktype does, ask first the way that collects no faults, if the type has one.
    const { rootApplyStrategy: strategy } = type;
    if (strategy !== 'contextual' && type.allows(value))
      return strategy === 'allows' ? { value } : (type['~standard'].validate(value) as Result);
    const traversal = new Stopping(value, config);
    const { errors } = traversal;
    errors.affectsPath = () => errors.length > 0;
    try {
      type.traverseApply(value, traversal);
      const output = traversal.finalize(null);
      if (errors.length === 0) return { value: output };
    } catch (error) {
      if (error !== STOP) throw error;
    }
    return { issues: errors };
  };
}

interface Step {
  readonly key: PropertyKey;
  readonly parent: Step | undefined;
}

class QueuedMorphs {
  constructor(
    readonly morphs: unknown,
    private readonly last: Step | undefined,
  ) {}

  get path(): PropertyKey[] {
    const keys: PropertyKey[] = [];
    for (let step = this.last; step; step = step.parent) keys.push(step.key);
    return keys.reverse();
  }
}

class Seen extends Set {
  includes(value: unknown): boolean {
    return this.has(value);
  }

  push(value: unknown): void {
    this.add(value);
  }
}
