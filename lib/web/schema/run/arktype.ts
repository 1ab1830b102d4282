import type { StandardSchemaV1 } from '@standard-schema/spec';
import { getOrAdd } from '../../../support/objects.js';
import { toFirstFaultIn2 } from './arktype2.js';
import { isLargerThan, type Runner } from './budget.js';

type Result = StandardSchemaV1.Result<unknown>;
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
export function arktypeRunner(type: Arktype): Runner {
  const standard = type['~standard'];
  const { references = [] } = type;
  const count = (wanted: string): number => references.filter(({ kind }) => kind === wanted).length;
  // `{}` has a fault for each required field, and a message spells out every value that is allowed.
  const limit = Math.min(20_000, 50_000 / (1 + count('required') + count('unit')));
  const perCharacter = count('morph') > 0 ? 0.25 : 0;
  const stopping = 'rejectRoot' in type ? toFirstFault : 'traverseApply' in type ? toFirstFaultIn2 : undefined;
  let stops: Runner | undefined;
  return (value, budget) => {
    // In a list, the faults of earlier items count too.
    const large = stopping !== undefined && (budget.exhausted || isLargerThan(limit, value, perCharacter));
    const result = (large ? (stops ??= stopping(type as never))(value, budget) : standard.validate(value)) as Result;
    if (result.issues) budget.spend(large ? Infinity : references.length);
    return result;
  };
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
function toFirstFault(type: Arktype): Runner {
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
