import { URLSearchParams } from 'node:url';
import { Blob } from 'node:buffer';
import type { Context } from 'koa';
import {
  type DeclaredType,
  decodeText,
  type MediaType,
  type MessageConverter,
  MvcError,
  shapeOf,
  type StrategyContext,
} from '../../api.js';
import { isListType, isSchema } from '../../toolkit.js';
import { wideCharset } from '../../support/bytes.js';
import { unsendableInput } from '../../support/effect-schemas.js';
import { toJson } from '../../support/json.js';
import { getOrAdd, hasTag } from '../../support/objects.js';
import { messageOf } from '../../support/text.js';
import { parseExactly } from './json-integers.js';
import { tunedJson } from './tuned-json.js';

/** The kinds of parameter whose values a client sends. */
const SENT = /^(?:Request(?:Body|Entity|Items|Part|Param|Header)|(?:Path|Matrix)Variable|CookieValue)$/;

/** Reads and writes `application/json` and every `+json` type. */
export class JsonMessageConverter implements MessageConverter {
  readonly mediaTypes = ['application/json', 'application/*+json'];
  readonly #tuned = new WeakMap<object, typeof toJson>();

  constructor(private readonly context: StrategyContext) {}

  /** Refuses an Effect schema that no request could meet. */
  init(): void {
    const { controllers, problems } = this.context;
    const parameters = controllers.all.flatMap(({ methods }) => methods).flatMap((method) => method.parameters);
    for (const { kind, type: declared, handler } of parameters) {
      const type = isListType(declared) ? declared[0] : declared;
      const expected =
        SENT.test(kind) && isSchema(type) && type['~standard'].vendor === 'effect' && unsendableInput(type);
      if (!expected) continue;
      const message = `The Effect schema of its ${kind} expects ${expected}, which no request can send.`;
      const remedy = 'Wrap it in Schema.toCodecJson(…).';
      problems.report({ code: 'UNSENDABLE_INPUT', place: handler.name, message, remedy });
    }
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

  read(bytes: Uint8Array, type: unknown, mediaType: MediaType): unknown {
    return parseExactly(decodeText(bytes, mediaType.charset ?? wideCharset(bytes)), type as DeclaredType | undefined);
  }

  canWrite(value: unknown): boolean {
    if (typeof value !== 'object') return typeof value !== 'function' && typeof value !== 'symbol';
    return !(
      ArrayBuffer.isView(value) ||
      value instanceof Blob ||
      value instanceof ArrayBuffer ||
      value instanceof URLSearchParams ||
      hasTag(value, 'FormData')
    );
  }

  write(value: unknown, _mediaType?: MediaType, ctx?: Context): string {
    const type = ctx?.mvc.context.strategies.ReturnValueHandler.declaredType(ctx);
    const stringify = type === undefined ? toJson : getOrAdd(this.#tuned, type, () => tunedJson(shapeOf(type)));
    try {
      return stringify(value) ?? 'null';
    } catch (cause) {
      throw new MvcError('NOT_WRITABLE', `The result cannot be written as JSON: ${messageOf(cause)}`, { cause });
    }
  }
}
