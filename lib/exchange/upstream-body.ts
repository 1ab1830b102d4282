import type { Context } from 'koa';
import { baseName, DiskFile } from '../http/disk-file.js';
import { MediaType } from '../http/media-type.js';
import type { Part } from '../multipart-resolver/multipart-resolver.js';
import { toList } from '../support/objects.js';

interface FormidableFile {
  filepath: string;
  originalFilename: string | null;
  mimetype: string | null;
}

/** Where koa-body and @koa/bodyparser leave their results. */
interface ParsedRequest {
  body?: unknown;
  rawBody?: unknown;
  files?: Record<string, FormidableFile | FormidableFile[]>;
}

export function upstreamValue(ctx: Context): unknown {
  return (ctx.request as ParsedRequest).body;
}

/** The body's bytes, if the parser kept them or text that provably encodes back to them. */
export function upstreamBytes(ctx: Context): Buffer | undefined {
  const { rawBody, body } = ctx.request as ParsedRequest;
  const raw = rawBody ?? (Buffer.isBuffer(body) ? body : undefined);
  if (Buffer.isBuffer(raw)) return raw;
  if (typeof raw !== 'string' || raw.includes('\ufffd')) return undefined;
  const length = ctx.get('Content-Encoding') === '' ? ctx.get('Content-Length') : '';
  // A different length means that the parser dropped a byte-order mark or decoded another charset.
  return length === '' || Number(length) === Buffer.byteLength(raw) ? Buffer.from(raw) : undefined;
}

/** Turns a parsed form back into names and values. */
export function upstreamFields(value: unknown, name = ''): [string, string][] {
  if (typeof value !== 'object' || value === null)
    return name === '' ? [] : [[name, String((value as string | undefined) ?? '')]];
  const entries = Object.entries(value);
  // Past 20 values, the parser gives a list as an object with numeric keys.
  const isList =
    name !== '' && (Array.isArray(value) || (entries.length > 20 && entries.every(([key]) => /^\d+$/.test(key))));
  return entries.flatMap(([key, item]: [string, unknown]) => {
    if (isList) return upstreamFields(item, typeof item === 'object' ? `${name}[${key}]` : name);
    return upstreamFields(item, name === '' ? key : `${name}.${key}`);
  });
}

/** The fields and files of an upload that koa-body has parsed. The files stay its own to delete. */
export async function upstreamParts(ctx: Context): Promise<Part[]> {
  const { body, files = {} } = ctx.request as ParsedRequest;
  const parts: Part[] = upstreamFields(body).map(([name, text]) => ({
    name,
    mediaType: undefined,
    content: Buffer.from(text),
  }));
  for (const [name, sent] of Object.entries(files)) {
    for (const { filepath, originalFilename, mimetype } of toList(sent)) {
      if (originalFilename === '') continue;
      const content = await DiskFile.open(filepath, { name: baseName(originalFilename ?? name), type: mimetype ?? '' });
      parts.push({ name, mediaType: MediaType.parse(content.type), content });
    }
  }
  return parts;
}
