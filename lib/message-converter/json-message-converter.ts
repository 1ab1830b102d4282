import { LimitExceededError, MalformedRequestError } from '../errors/input-errors.js';
import { MvcError } from '../errors/mvc-error.js';
import { decodeText, wideCharset } from '../http/charset.js';
import type { MediaType } from '../http/media-type.js';
import type { StrategyContext } from '../strategy-context.js';
import { messageOf } from '../support/text.js';
import { type DeclaredType, isListType, isSchema } from '../types/declared-type.js';
import type { MessageConverter } from './message-converter.js';

/** Reads and writes `application/json` and every `+json` type. */
export class JsonMessageConverter implements MessageConverter {
  readonly mediaTypes = ['application/json', 'application/*+json'];
  readonly #depthLimit: number;

  constructor(private readonly context: StrategyContext) {
    this.#depthLimit = context.settings.integer('body.depthLimit');
  }

  canRead(declared: DeclaredType | undefined): boolean {
    const type = isListType(declared) ? declared[0] : declared;
    return (
      type === undefined ||
      type === Object ||
      isSchema(type) ||
      this.context.strategies.TypeConverter.find(type) !== undefined
    );
  }

  read(bytes: Uint8Array, _type: unknown, mediaType: MediaType): unknown {
    const text = decodeText(bytes, mediaType.charset ?? wideCharset(bytes));
    const value: unknown = JSON.parse(text);
    if (typeof value === 'object' && value !== null) this.#inspect(value as Record<string, unknown>, 1);
    return value;
  }

  canWrite(value: unknown): boolean {
    if (typeof value !== 'object') return typeof value !== 'function' && typeof value !== 'symbol';
    return !(
      ArrayBuffer.isView(value) ||
      value instanceof Blob ||
      value instanceof ArrayBuffer ||
      value instanceof URLSearchParams
    );
  }

  write(value: unknown): string {
    try {
      return (
        JSON.stringify(value instanceof Map ? Object.fromEntries(value) : value instanceof Set ? [...value] : value) ??
        'null'
      );
    } catch (cause) {
      throw new MvcError('NOT_WRITABLE', `The result cannot be written as JSON: ${messageOf(cause)}`, { cause });
    }
  }

  /** Refuses what would overflow the stack, or change a prototype, in code that later walks or merges the value. */
  #inspect(node: Record<string, unknown>, depth: number): void {
    if (depth > this.#depthLimit)
      throw new LimitExceededError('body.depthLimit', `The JSON is nested more than ${this.#depthLimit} deep`);
    if (Array.isArray(node)) {
      for (const item of node)
        if (typeof item === 'object' && item !== null) this.#inspect(item as typeof node, depth + 1);
      return;
    }
    for (const key in node) {
      const child = node[key];
      const nested = typeof child === 'object' && child !== null;
      if (key === '__proto__' || (key === 'constructor' && nested && Object.hasOwn(child, 'prototype'))) {
        throw new MalformedRequestError(
          `The JSON has the forbidden key ${key === 'constructor' ? 'constructor.prototype' : key}.`,
        );
      }
      if (nested) this.#inspect(child as typeof node, depth + 1);
    }
  }
}
