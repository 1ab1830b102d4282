import type { Blob } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { URLSearchParams } from 'node:url';
import type { Context } from 'koa';
import type { DeclaredType, MediaType, MessageConverter, StrategyContext, Written } from '../../api.js';
import { isSchema, RequestParameters } from '../../toolkit.js';
import { dictionary, hasTag } from '../../support/objects.js';
import { contentOf } from './blob-message-converter.js';

/**
 * Reads a URL-encoded form as an object, in which a repeated name is a list, or as `URLSearchParams`. Writes that as a
 * URL-encoded form, and `FormData` as multipart.
 */
export class FormMessageConverter implements MessageConverter {
  readonly skipsPlainData = true;
  readonly mediaTypes = ['application/x-www-form-urlencoded', 'multipart/form-data'];
  readonly untyped = true;
  readonly #limit: number;

  constructor({ settings }: StrategyContext) {
    this.#limit = settings.integer('parameters.limit');
  }

  canRead(type: DeclaredType | undefined, mediaType?: MediaType): boolean {
    if (mediaType?.type === 'multipart') return false;
    return type === undefined || type === Object || type === URLSearchParams || isSchema(type);
  }

  read(bytes: Uint8Array, type: DeclaredType | undefined, mediaType: MediaType): unknown {
    const form = RequestParameters.fromForm(bytes, mediaType.charset, this.#limit);
    if (type === URLSearchParams) return new URLSearchParams(form);
    const record = dictionary<string | string[]>();
    for (const [name, group] of form.byName()) {
      const values = group.getAll(name);
      if (name !== '__proto__') record[name] = values.length === 1 ? values[0]! : values;
    }
    return record;
  }

  canWrite(value: unknown, mediaType?: MediaType): boolean {
    return mediaType?.type === 'multipart' ? hasTag(value, 'FormData') : value instanceof URLSearchParams;
  }

  write(value: URLSearchParams): string;
  write(value: URLSearchParams | FormData, mediaType: MediaType, ctx?: Context): Written;
  write(value: URLSearchParams | FormData, mediaType?: MediaType, ctx?: Context): Written {
    if (value instanceof URLSearchParams) return value.toString();
    const named = mediaType!.parameters['boundary'];
    const boundary = named ?? randomUUID();
    const pieces = [...value].flatMap(([name, content]) => [
      Buffer.from(`--${boundary}\r\n${headersOf(name, content)}\r\n\r\n`),
      typeof content === 'string' ? Buffer.from(content) : content,
      Buffer.from('\r\n'),
    ]);
    pieces.push(Buffer.from(`--${boundary}--\r\n`));
    if (ctx) {
      if (named === undefined) ctx.set('Content-Type', `multipart/form-data; boundary=${boundary}`);
      ctx.length = pieces.reduce((sum, piece) => sum + (piece instanceof Uint8Array ? piece.length : piece.size), 0);
    }
    return streamOf(pieces);
  }
}

function headersOf(name: string, content: string | File): string {
  // As browsers escape them, so that a name cannot end its header.
  const quoted = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const disposition = `Content-Disposition: form-data; name=${quoted(name)}`;
  if (typeof content === 'string') return disposition;
  return `${disposition}; filename=${quoted(content.name)}\r\nContent-Type: ${content.type || 'application/octet-stream'}`;
}

async function* streamOf(pieces: readonly (Uint8Array | File)[]): AsyncGenerator<Uint8Array> {
  for (const piece of pieces) {
    if (piece instanceof Uint8Array) yield piece;
    else yield* contentOf(piece as unknown as Blob, [{ start: 0, end: piece.size }]);
  }
}
