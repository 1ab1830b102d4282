import { LimitExceededError, MalformedRequestError } from '../../../web/errors/input-errors.js';

/** So few values are harmless even if they are shared. */
const UNWATCHED = 10_000;

export interface GuardLimits {
  readonly depth: number;
  /** How many values a format with references, such as YAML, may repeat. */
  readonly repeats: number;
}

/**
 * Inspects what a converter read. It refuses what would overflow the stack, never end, or change a prototype, in code
 * that later walks or merges the value. An instance of a class is the converter's own work, and is not looked into.
 */
export class ContentGuard {
  #seen: Set<object> | undefined;
  #repeats = 0;

  /**
   * @param subject What a message calls the value.
   * @param budget The number of bytes. Values are rarely more, unless some are shared, so only then is that looked for.
   * @param untyped Whether a list may only be a repeated name, as in XML, which adds no depth.
   */
  constructor(
    private readonly limits: GuardLimits,
    private readonly subject: string,
    private budget: number,
    private readonly untyped: boolean,
  ) {}

  inspect(node: unknown, depth = 1): void {
    if (typeof node !== 'object' || node === null) return;
    if (Array.isArray(node)) return this.#inspectItems(node, node, depth);
    const prototype: unknown = Object.getPrototypeOf(node);
    if (prototype !== Object.prototype && prototype !== null) {
      if (node instanceof Set) return this.#inspectItems(node, [...node], depth);
      if (node instanceof Map) {
        for (const [key, child] of node) this.#checkKey(key, child);
        return this.#inspectItems(node, [...node.keys(), ...node.values()], depth);
      }
      if (isClassPrototype(prototype as object)) return;
      // A parser that assigns to `__proto__` leaves no such key, but a prototype that the client chose.
      if (holdsData(prototype as object)) throw this.#forbidden('__proto__');
    }
    this.#checkDepth(depth);
    let count = 0;
    for (const key in node) {
      const child = (node as Record<string, unknown>)[key];
      this.#checkKey(key, child);
      if (typeof child === 'object') this.inspect(child, this.untyped && Array.isArray(child) ? depth : depth + 1);
      count++;
    }
    this.#count(node, count);
  }

  #inspectItems(node: object, items: readonly unknown[], depth: number): void {
    this.#checkDepth(depth);
    for (const item of items) if (typeof item === 'object') this.inspect(item, depth + 1);
    this.#count(node, items.length);
  }

  #checkKey(key: unknown, child: unknown): void {
    if (key === '__proto__') throw this.#forbidden(key);
    if (key !== 'constructor' || typeof child !== 'object' || child === null) return;
    const nested = child instanceof Map ? child.has('prototype') : Object.hasOwn(child, 'prototype');
    if (nested) throw this.#forbidden('constructor.prototype');
  }

  /** A value that contains itself ends here too. */
  #checkDepth(depth: number): void {
    if (depth <= this.limits.depth) return;
    throw new LimitExceededError(
      'body.depthLimit',
      `The ${this.subject} is nested more than ${this.limits.depth} deep`,
    );
  }

  #count(node: object, values: number): void {
    if ((this.budget -= values) >= -UNWATCHED) return;
    if (this.#seen?.has(node)) this.#repeats += values;
    else (this.#seen ??= new Set()).add(node);
    if (this.#repeats <= this.limits.repeats) return;
    const message = `The references in the ${this.subject} stand for more than ${this.limits.repeats} values`;
    throw new LimitExceededError('body.limit', message);
  }

  #forbidden(key: string): Error {
    return new MalformedRequestError(`The ${this.subject} has the forbidden key ${key}.`);
  }
}

function isClassPrototype(prototype: object): boolean {
  return Object.hasOwn(prototype, 'constructor') && typeof prototype.constructor === 'function';
}

function holdsData(prototype: object): boolean {
  for (const key in prototype) if (typeof Reflect.get(prototype, key) !== 'function') return true;
  return false;
}
