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

interface MulterFile {
  fieldname: string;
  originalname: string;
  mimetype: string;
  path?: string;
  buffer?: Buffer;
}

type SentFile = FormidableFile | MulterFile;

/** Where koa-body, @koa/bodyparser and @koa/multer leave their results. */
interface ParsedRequest {
  body?: unknown;
  rawBody?: unknown;
  file?: MulterFile;
  files?: MulterFile[] | Record<string, SentFile | SentFile[]>;
}

/** What a parser ahead of the dispatcher made of the body. */
export interface UpstreamBody {
  readonly value: unknown;
  /** Exactly what was sent, if that can still be had. */
  readonly bytes: Buffer | undefined;
  /** The same, but perhaps without a byte-order mark, which is good enough to read text from. */
  readonly textBytes: Buffer | undefined;
}

/** Past this many values, their form parser gives a list as an object with numeric keys. */
const LONGEST_ARRAY = 20;

/** The error for bytes that are needed after something has read them and not kept them. */
export function bodyConsumed(
  reason = 'Middleware ahead of the dispatcher has read it; mount that later, or not on this path.',
): MvcError {
  return new MvcError('BODY_CONSUMED', `The request body's bytes are needed, but gone. ${reason}`);
}

export function upstreamBody(ctx: Context): UpstreamBody {
  const { body: value, rawBody = value instanceof Buffer ? value : undefined } = parsedRequest(ctx);
  if (Buffer.isBuffer(rawBody)) return { value, bytes: rawBody, textBytes: rawBody };
  // A parser that decodes UTF-8 puts U+FFFD for invalid bytes, and drops a byte-order mark. Only the length shows that.
  const encoded = typeof rawBody === 'string' && !rawBody.includes('\ufffd') ? Buffer.from(rawBody) : undefined;
  const length = sentLength(ctx);
  const dropped = encoded && length !== undefined ? length - encoded.length : undefined;
  return {
    value,
    bytes: dropped === 0 ? encoded : undefined,
    textBytes: [undefined, 0, Buffer.byteLength('\ufeff')].includes(dropped) ? encoded : undefined,
  };
}

/** The size of the body, if the headers tell it. */
export function sentLength({ req: { headers } }: Context): number | undefined {
  const isCoded = (headers['content-encoding'] || 'identity').toLowerCase() !== 'identity';
  return isCoded || headers['content-length'] === undefined ? undefined : Number(headers['content-length']);
}

/** Koa's request, or Node's, to which `patchNode` and some hosting platforms write. */
function parsedRequest({ request, req }: Context): ParsedRequest {
  const { body, rawBody } = request as ParsedRequest;
  return (body === undefined && rawBody === undefined ? req : request) as ParsedRequest;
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

/** The fields and files of an upload that koa-body or multer has parsed. The files stay its own to delete. */
export async function upstreamParts(ctx: Context, fieldLimit: number): Promise<Part[]> {
  const { body, file, files = {} } = parsedRequest(ctx);
  const parts = upstreamFields(body).map(([name, text]): Part => ({
    name,
    mediaType: undefined,
    content: Buffer.from(text),
  }));
  for (const [key, group] of Object.entries<SentFile | SentFile[]>(file ? [file] : files)) {
    for (const sent of toList(group)) {
      const [name, filename, path, buffer] =
        'fieldname' in sent
          ? [sent.fieldname, sent.originalname, sent.path, sent.buffer]
          : [key, sent.originalFilename, sent.filepath];
      if (path === undefined && !buffer) throw bodyConsumed();
      const mediaType = MediaType.parse(sent.mimetype ?? '');
      const options = { name: uploadName(filename ?? ''), type: String(mediaType ?? OCTET_STREAM) };
      const content = buffer ? new File([buffer], options.name, options) : await DiskFile.open(path!, options);
      if (filename === '' && content.size === 0) continue;
      // koa-body also stores a field as a file if it has a Content-Type.
      const isField = filename === null && content.size <= fieldLimit;
      parts.push({ name, mediaType, content: isField ? new Uint8Array(await content.arrayBuffer()) : content });
    }
  }
  return parts;
}
