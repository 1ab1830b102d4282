import { URLSearchParams } from 'node:url';
import { Blob } from 'node:buffer';
import {
  type DeclaredType,
  decodeText,
  LimitExceededError,
  MalformedRequestError,
  MediaType,
  type MessageConverter,
  MvcError,
  type StrategyContext,
} from 'koa-webmvc';
import { isListType, isSchema } from 'koa-webmvc/toolkit';
import { wideCharset } from '../../support/bytes.js';
import { messageOf } from '../../support/text.js';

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
    if (isNested(value)) this.#inspect(value, 1);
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
      return JSON.stringify(withoutCollection(value)) ?? 'null';
    } catch (cause) {
      throw new MvcError('NOT_WRITABLE', `The result cannot be written as JSON: ${messageOf(cause)}`, { cause });
    }
  }

  /** Refuses what would overflow the stack, or change a prototype, in code that later walks or merges the value. */
  #inspect(node: Record<string, unknown>, depth: number): void {
    if (depth > this.#depthLimit) {
      throw new LimitExceededError('body.depthLimit', `The JSON is nested more than ${this.#depthLimit} deep`);
    }
    if (Array.isArray(node)) {
      for (const item of node) if (isNested(item)) this.#inspect(item, depth + 1);
      return;
    }
    for (const key in node) {
      if (key === '__proto__') throw forbiddenKey(key);
      const child = node[key];
      if (!isNested(child)) continue;
      if (key === 'constructor' && Object.hasOwn(child, 'prototype')) throw forbiddenKey('constructor.prototype');
      this.#inspect(child, depth + 1);
    }
  }
}

function isNested(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

function forbiddenKey(key: string): Error {
  return new MalformedRequestError(`The JSON has the forbidden key ${key}.`);
}

/** A Map or Set would be written as `{}`. Only the result itself is looked at: a replacer would slow every response. */
function withoutCollection(value: unknown): unknown {
  if (value instanceof Map) return Object.fromEntries(value);
  return value instanceof Set ? [...value] : value;
}
