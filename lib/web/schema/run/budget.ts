import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type Awaitable, isPromise } from '../../../support/awaitable.js';

export type Result = StandardSchemaV1.Result<unknown>;

/** The two ways to run one schema, and what chooses between them. */
export interface Runs {
  /** The library's version, if its schemas tell it. */
  readonly version?: string | undefined;
  /** Whether `parse` may give a promise. */
  readonly mayWait: boolean;
  /** What a value that `parse` refuses takes from the budget. */
  readonly surcharge: number;
  /** How much the value's faults could cost, on the scale of `MOST_WORK`. */
  costOf(value: unknown, budget: Budget): number;
  /** The library's public parse. */
  parse(value: unknown): Awaitable<Result>;
  /** Gives the same verdict and output, but stops at the first fault once the budget is spent. */
  bounded(value: unknown, budget: Budget): Awaitable<Result>;
}

/** The most that an ordinary value may cost. A possible issue counts once for each level above it. */
export const MOST_WORK = 20_000;

/** One for each parameter that a form may have by default. A value with more is refused all the same. */
export const MOST_ERRORS = 10_000;

/** For the messages of all errors together. */
const MOST_CHARACTERS = 2_000_000;

/** An issue counts once for each level that it is passed up, because libraries copy it or its path there. */
const MOST_ISSUES = 50_000;

/** What all the runs that wait may hold together. Past it, each further one gets only a small share. */
const MOST_HELD = 100_000;
const SMALL_SHARE = 1000;

/** It is counted for the whole process, because the heap is the whole process's. */
let held = 0;

/**
 * How many issues the schemas of one argument may still collect. An issue costs a library up to a kilobyte, and `0,`
 * costs a client two bytes. Once the budget is spent, a list or an object is checked only up to its first fault.
 */
export class Budget {
  #spent = 0;
  #exhausted = false;
  #characters = 0;
  /** Its part of `held`, while its run waits. */
  #holding: number | undefined;

  get isUnspent(): boolean {
    return this.#spent === 0 && !this.#exhausted;
  }

  get exhausted(): boolean {
    return this.#exhausted;
  }

  /** The most that a value may cost, for the library to be left to itself. */
  get room(): number {
    return held > MOST_HELD ? SMALL_SHARE : MOST_WORK;
  }

  spend(issues: number): void {
    if (this.#exhausted) return;
    const amount = Math.min(issues, MOST_ISSUES + 1);
    this.#spent += amount;
    this.#exhausted = this.#spent > (held > MOST_HELD ? SMALL_SHARE : MOST_ISSUES);
    if (this.#holding === undefined) return;
    this.#holding += amount;
    held += amount;
  }

  exhaust(): void {
    this.#exhausted = true;
  }

  /** Counts what a run has spent, and `more`, against all other runs for as long as it waits. */
  hold(result: PromiseLike<Result>, more: number): Promise<Result>;
  hold(result: Awaitable<Result>, more: number): Awaitable<Result>;
  hold(result: Awaitable<Result>, more: number): Awaitable<Result> {
    if (!isPromise(result)) return result;
    held += this.#holding = this.#spent + more;
    return Promise.resolve(result).finally(() => {
      held -= this.#holding!;
      this.#holding = undefined;
    });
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
 * The lengths of the paths to all that a value contains, added up. That sum bounds what its issues can cost. It stops
 * counting once it is past `limit`.
 * @param perCharacter What a character of a string adds, for a schema that may parse it into more values.
 */
export function sizeOf(value: unknown, limit: number, perCharacter = 0.25): number {
  return limit - remainder(limit, value, 1, perCharacter);
}

/** A message may repeat the path, so a long key counts as several steps. */
export function stepsOf(key: string): number {
  return 1 + (key.length >> 4);
}

function remainder(limit: number, node: unknown, path: number, perCharacter: number): number {
  let left = limit - path;
  if (typeof node === 'string') return left - node.length * perCharacter;
  if (typeof node !== 'object' || node === null || ArrayBuffer.isView(node)) return left;
  if (node instanceof Map || node instanceof Set) return remainder(limit, [...node], path, perCharacter);
  if (Array.isArray(node)) {
    for (let index = 0; index < node.length && left >= 0; index++)
      left = remainder(left, node[index], path + 1, perCharacter);
    return left;
  }
  for (const key in node) {
    if (left < 0) break;
    left = remainder(left, (node as Record<string, unknown>)[key], path + stepsOf(key), perCharacter);
  }
  return left;
}
