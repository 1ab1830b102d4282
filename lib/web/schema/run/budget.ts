import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Awaitable } from '../../../support/awaitable.js';

/** Runs one schema. */
export type Runner = (value: unknown, budget: Budget) => Awaitable<StandardSchemaV1.Result<unknown>>;

/** One for each parameter that a form may have by default. A value with more is refused all the same. */
export const MOST_ERRORS = 10_000;

/** For the messages of all errors together. */
const MOST_CHARACTERS = 2_000_000;

/** An issue counts once for each level that it is passed up, because libraries copy it or its path there. */
const MOST_ISSUES = 50_000;

/**
 * How many issues the schemas of one argument may still collect. An issue costs a library up to a kilobyte, and `0,`
 * costs a client two bytes. Once the budget is spent, a list or an object is checked only up to its first fault.
 */
export class Budget {
  #spent = 0;
  #characters = 0;

  get untouched(): boolean {
    return this.#spent === 0;
  }

  get exhausted(): boolean {
    return this.#spent > MOST_ISSUES;
  }

  spend(issues: number): void {
    this.#spent += issues;
  }

  exhaust(): void {
    this.#spent = Infinity;
  }

  report(message: string): void {
    this.#characters += message.length;
  }

  /** Whether the answer has room for no more errors than these. */
  isFull(errors: number): boolean {
    return errors >= (this.exhausted || this.#characters > MOST_CHARACTERS ? 1 : MOST_ERRORS);
  }
}

/**
 * Whether the lengths of the paths to all that a value contains add up to more than `limit`. That sum bounds what its
 * issues can cost. It stops counting at the limit.
 * @param perCharacter What a character of a string adds, for a schema that may parse it into more values.
 */
export function isLargerThan(limit: number, value: unknown, perCharacter = 0.25): boolean {
  return remainder(limit, value, 1, perCharacter) < 0;
}

function remainder(limit: number, node: unknown, path: number, perCharacter: number): number {
  let left = limit - path;
  if (typeof node === 'string') return left - node.length * perCharacter;
  if (typeof node !== 'object' || node === null || ArrayBuffer.isView(node)) return left;
  if (Array.isArray(node)) {
    for (let index = 0; index < node.length && left >= 0; index++)
      left = remainder(left, node[index], path + 1, perCharacter);
    return left;
  }
  for (const key in node) {
    if (left < 0) break;
    // A message may repeat the path, so a long key counts as several.
    left = remainder(left, (node as Record<string, unknown>)[key], path + 1 + (key.length >> 4), perCharacter);
  }
  return left;
}
