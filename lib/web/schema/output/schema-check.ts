import { isPromise } from '../../../support/awaitable.js';
import type { Schema } from '../declared-type.js';
import { validate } from '../validate.js';
import { Mismatch } from './mismatch.js';
import type { Output } from './output.js';
import { converts } from './variants.js';

/** One refinement. It gives a promise if it is async, and adds to `issues` if it refuses. */
export type Rule = (value: unknown, issues: unknown[]) => unknown;

/**
 * Runs a part of a schema, as an `Output`'s `check`. One that converts its input cannot be run on its own output, so
 * only its `rules` are.
 */
export function schemaCheck(schema: object, output: () => Output, rules: readonly Rule[]): Output['check'] {
  let whole: boolean | undefined;
  return (value, lenient = false) => {
    whole ??= !converts(output());
    return whole
      ? settled(validate(schema as Schema, value)).errors === undefined
      : rules.every((rule) => passes(rule, value, lenient));
  };
}

function passes(rule: Rule, value: unknown, lenient: boolean): boolean {
  const issues: unknown[] = [];
  let result: unknown;
  try {
    result = rule(value, issues);
  } catch {
    // It counts on a default that is not filled in, or on an instance that has been turned into text.
    if (lenient) return true;
    throw new Mismatch(
      'has a variant or key that only a rule can tell from others, and that rule throws on this value',
    );
  }
  settled(result);
  return issues.length === 0;
}

function settled<T>(result: T | PromiseLike<T>): T {
  if (!isPromise(result)) return result;
  result.then(undefined, () => {});
  throw new Mismatch('has a variant or key that only an async rule can tell from others');
}
