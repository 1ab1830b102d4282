import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, attempt, type Awaitable } from '../../support/awaitable.js';

type Result = StandardSchemaV1.Result<unknown>;
type Issues = StandardSchemaV1.FailureResult['issues'];
type ZodResult = { data?: unknown; error?: { issues: Issues } };

/** Standard Schema cannot ask a library to stop early, so these members of zod's and valibot's own do. */
interface Stoppable {
  safeParse?(input: unknown, options: object): ZodResult;
  safeParseAsync?(input: unknown, options: object): Promise<ZodResult>;
  '~run'?(dataset: { value: unknown }, options: object): Awaitable<{ value: unknown; issues?: Issues }>;
}

/** The sum of its values' depths above which a schema is told to stop at the first fault. */
const HEAVY = 20_000;

/**
 * Whether listing all that may be wrong with a value could take too much. An issue costs a library about a kilobyte,
 * and more for each level that it is passed up, while `{},` costs a client three bytes and can cause several.
 */
export function isHeavy(root: unknown): boolean {
  let weight = 0;
  const tips = (node: unknown, depth: number): boolean =>
    (weight += depth) > HEAVY ||
    (typeof node === 'object' &&
      node !== null &&
      !ArrayBuffer.isView(node) &&
      Object.values(node).some((child) => tips(child, depth + 1)));
  return tips(root, 1);
}

/** Runs a schema so that it stops at the first fault, as far as its library can. A valid value gives the usual result. */
export function runToFirstFault(schema: StandardSchemaV1 & Stoppable, input: unknown): Awaitable<Result> {
  const { vendor } = schema['~standard'];
  const options = { abortEarly: true };
  if (vendor === 'zod' && schema.safeParse) {
    // The synchronous run is much the faster, and throws if the schema is async.
    const parsed = attempt(
      () => schema.safeParse!(input, options),
      () => schema.safeParseAsync!(input, options),
    );
    return andThen(parsed, ({ data, error }) => (error ? { issues: error.issues } : { value: data }));
  }
  if (vendor === 'valibot' && schema['~run']) {
    return andThen(schema['~run']({ value: input }, options), ({ value, issues }) => (issues ? { issues } : { value }));
  }
  return schema['~standard'].validate(input);
}
