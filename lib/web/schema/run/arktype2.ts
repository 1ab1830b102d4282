import type { StandardSchemaV1 } from '@standard-schema/spec';
import { copyOf } from '../../../support/objects.js';
import type { Runner } from './budget.js';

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

interface Arktype2 {
  readonly $: { resolvedConfig: { clone: Function | false }; intrinsic: { never(value: 0): { ctx: Traversal } } };
  traverseApply(value: unknown, traversal: Traversal): void;
}

const STOP = new Error('The first fault was found.');

/** Runs an arktype 2 type with a traversal of our own, which stops at the first fault as arktype's does in a union. */
export function toFirstFaultIn2(type: Arktype2): Runner {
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

    /** arktype passes on an option's morphs as the arguments of one call, which cannot take so many. */
    override popBranch(): Branch {
      const branch = super.popBranch();
      if (!branch.error) for (const morphs of branch.queuedMorphs.splice(0)) this.queuedMorphs.push(morphs);
      return branch;
    }
  }

  return (value) => {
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
