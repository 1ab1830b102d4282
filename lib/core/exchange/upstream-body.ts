import type { Context } from 'koa';
import { uploadName } from '../../support/files.js';
import { isObject, toList } from '../../support/objects.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { DiskFile } from '../../web/http/disk-file.js';
import { MediaType, OCTET_STREAM } from '../../web/http/media-type.js';
import type { Part } from '../composites/multipart-resolver.js';

interface FormidableFile {
  filepath?: string;
  originalFilename: string | null;
  mimetype: string | null;
}

/** Where koa-body and @koa/bodyparser leave their results. */
interface ParsedRequest {
  body?: unknown;
  rawBody?: unknown;
  files?: Record<string, FormidableFile | FormidableFile[]>;
}

/** Past this many values, their form parser gives a list as an object with numeric keys. */
const LONGEST_ARRAY = 20;

/** The error for bytes that are needed after something has read them and not kept them. */
export function bodyConsumed(
  reason = 'Middleware ahead of the dispatcher has read it; mount that later, or not on this path.',
): MvcError {
  return new MvcError('BODY_CONSUMED', `The request body's bytes are needed, but gone. ${reason}`);
}

/** What a parser ahead of the dispatcher made of the body, and the bytes if they can still be had. */
export function upstreamBody(ctx: Context): { value: unknown; bytes: Buffer | undefined } {
  const { body, rawBody = body instanceof Buffer ? body : undefined } = parsedRequest(ctx);
  if (Buffer.isBuffer(rawBody)) return { value: body, bytes: rawBody };
  return { value: body, bytes: typeof rawBody === 'string' ? encodeAgain(ctx, rawBody) : undefined };
}

/** Koa's request, or Node's, to which `patchNode` and some hosting platforms write. */
function parsedRequest({ request, req }: Context): ParsedRequest {
  const { body, rawBody } = request as ParsedRequest;
  return (body === undefined && rawBody === undefined ? req : request) as ParsedRequest;
}

/** The bytes that a parser decoded as UTF-8, unless there are signs that it replaced or dropped some. */
function encodeAgain(ctx: Context, text: string): Buffer | undefined {
  if (text.includes('\ufffd')) return undefined;
  const bytes = Buffer.from(text);
  const length = ctx.get('Content-Encoding') === '' ? ctx.get('Content-Length') : '';
  return length === '' || Number(length) === bytes.length ? bytes : undefined;
}

/** Turns a parsed form back into names and values. */
export function upstreamFields(value: unknown, name = ''): [string, string][] {
  if (!isObject(value)) return name === '' ? [] : [[name, String((value as string | null) ?? '')]];
  const entries: [string, unknown][] = Object.entries(value);
  if (name === '') return entries.flatMap(([key, item]) => upstreamFields(item, key));
  const isList =
    Array.isArray(value) || (entries.length > LONGEST_ARRAY && entries.every(([key]) => /^\d+$/.test(key)));
  if (!isList) return entries.flatMap(([key, item]) => upstreamFields(item, `${name}.${key}`));
  // A list of one can only have been sent in brackets.
  const repeated = entries.length === 1 ? `${name}[]` : name;
  return entries.flatMap(([index, item]) => upstreamFields(item, isObject(item) ? `${name}[${index}]` : repeated));
}

/** The fields and files of an upload that koa-body has parsed. The files stay its own to delete. */
export async function upstreamParts(ctx: Context, fieldLimit: number): Promise<Part[]> {
  const { body, files = {} } = parsedRequest(ctx);
  const parts = upstreamFields(body).map(([name, text]): Part => ({
    name,
    mediaType: undefined,
    content: Buffer.from(text),
  }));
  for (const [name, sent] of Object.entries(files)) {
    for (const { filepath, originalFilename, mimetype } of toList(sent)) {
      if (filepath === undefined) throw bodyConsumed();
      const mediaType = MediaType.parse(mimetype ?? '');
      const type = String(mediaType ?? OCTET_STREAM);
      const file = await DiskFile.open(filepath, { name: uploadName(originalFilename ?? ''), type });
      if (originalFilename === '' && file.size === 0) continue;
      // koa-body also stores a field as a file if it has a Content-Type.
      const isField = originalFilename === null && file.size <= fieldLimit;
      parts.push({ name, mediaType, content: isField ? await file.bytes() : file });
    }
  }
  return parts;
}
