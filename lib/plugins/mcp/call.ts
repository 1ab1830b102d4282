// One call of a tool: its arguments become a request, and the response becomes its result.

import type { CallToolResult, ContentBlock } from '@modelcontextprotocol/server';
import { decodeText, MediaType, MvcError } from 'koa-webmvc';
import { type Argument, EVENTS_TYPE, FORM_TYPE, JSON_TYPE, type ToolModel } from './tool.js';

type Values = ReadonlyMap<string, unknown>;

const SCALAR = /^(?:string|number|integer|boolean)$/;
const TEXT_TYPE = /^text\/|[/+](?:json|ndjson|jsonl|xml|yaml|x-ndjson|x-www-form-urlencoded)$/;

/** The request's path and query, and its body. It is the handler that checks the values, as it does over HTTP. */
export function requestOf(tool: ToolModel, given: Record<string, unknown>): { url: string; body: string | null } {
  const values = new Map(Object.entries(given));
  const asked = tool.arguments.filter(({ fixed }) => fixed === undefined).map(({ name }) => name);
  const others = [...values].filter(([name]) => !asked.includes(name));
  if (others[0] && !tool.body?.otherFields) {
    throw badArgument(`There is no argument ${others[0][0]}. The tool takes ${asked.join(', ') || 'none'}.`);
  }
  for (const [name, value] of values) JSON.stringify(value, (_, inner: unknown) => exact(name, inner));

  const sentIn = (place: Argument['in']): [string, unknown][] =>
    tool.arguments.flatMap(({ name, in: own, schema, fixed }) => {
      const value = fixed ?? values.get(name);
      if (own !== place || value === undefined) return [];
      // As text, it would pass for a string.
      if (isComposite(value) && SCALAR.test(String(schema.type))) {
        throw badArgument(`The argument ${name} must be of type ${String(schema.type)}.`);
      }
      return [[name, value]];
    });
  const query = formOf(sentIn('query'));
  const url = pathOf(tool, new Map(sentIn('path'))) + (query && `?${query}`);
  if (!tool.body) return { url, body: null };

  const { mediaType, required, arguments: parts } = tool.body;
  const fields = [...sentIn('field'), ...others];
  const flat = required || fields.length > 0 ? Object.fromEntries(fields) : undefined;
  const value = parts[0]?.in === 'body' ? sentIn('body')[0]?.[1] : flat;
  if (value === undefined) return { url, body: null };
  if (JSON_TYPE.test(mediaType)) return { url, body: JSON.stringify(value) };
  return { url, body: FORM_TYPE.test(mediaType) && isComposite(value) ? formOf(Object.entries(value)) : textOf(value) };
}

/** The JSON parser has rounded such an integer, which might now be the id of something else. */
function exact(name: string, value: unknown): unknown {
  const size = typeof value === 'number' ? Math.abs(value) : 0;
  if (size <= Number.MAX_SAFE_INTEGER || size >= 1e21) return value;
  throw badArgument(`The argument ${name} has an integer that a JSON number cannot hold. Send it as a string.`);
}

/** A path that the tool's pattern reads as exactly these values. */
function pathOf({ pattern }: ToolModel, values: Values): string {
  const itemsOf = (name: string): string[] => {
    if ((values.get(name) ?? null) === null) throw badArgument(`The argument ${name} is missing.`);
    return [values.get(name)].flat().map(textOf);
  };
  const encoded = (name: string): string => itemsOf(name).map(encodeURIComponent).join(',');
  const refuse = (names: readonly string[]): never => {
    throw badArgument(`The value of ${names.join(' or ')} does not fit the path ${pattern.text}.`);
  };

  const single: string[] = [];
  const segments = pattern.segments.flatMap((segment) => {
    if (segment.kind === 'literal') return encodeLiteral(segment.text);
    const names: string[] = [];
    let texts: string[];
    if (segment.kind === 'many') {
      names.push(segment.name!);
      const rest = encoded(segment.name!).replace(/^%2F/, '');
      texts = rest === '' ? [] : rest.split('%2F');
    } else {
      names.push(...segment.tokens.flatMap((token) => (token.kind === 'variable' ? token.name : [])));
      single.push(...names);
      const pieces = segment.tokens.map((token) =>
        token.kind === 'variable' ? encoded(token.name) : token.kind === 'text' ? encodeLiteral(token.text) : '',
      );
      texts = [pieces.join('')];
    }
    // These would be resolved away, and leave the path of another route.
    return texts.some((text) => /^\.{0,2}$/.test(text)) ? refuse(names) : texts;
  });

  const matched = pattern.match(segments.length > 0 ? segments.map(decodeURIComponent) : ['']);
  const misread = single.filter((name) => matched?.[name] !== itemsOf(name).join(','));
  return misread.length > 0 ? refuse(misread) : `/${segments.join('/')}`;
}

/** Leaves alone what a segment may hold as it is, such as the colon of `/jobs:cancel`. */
function encodeLiteral(text: string): string {
  return text.replace(/[^\w!$&'()*+,=:@.~-]+/g, encodeURIComponent);
}

/** A query or form, in the spellings that the binder reads back as the same values. */
function formOf(entries: readonly [string, unknown][]): string {
  const pairs = entries.flatMap(([name, value]): [string, string][] => {
    if (value === null) return [];
    if (!Array.isArray(value) || value.some(isComposite)) return [[name, textOf(value)]];
    if (value.length === 0) return [[`${name}[]`, '']];
    const items = value.map((item) => textOf(item ?? ''));
    return items.map((item, index) => [items.includes('') ? `${name}[${index}]` : name, item]);
  });
  return new URLSearchParams(pairs).toString();
}

/** Half a surrogate pair, which no URL can hold, becomes U+FFFD. */
function textOf(value: unknown): string {
  return typeof value === 'string' ? Buffer.from(value).toString() : JSON.stringify(value);
}

function isComposite(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

export function badArgument(message: string): MvcError {
  return new MvcError('INVALID_TOOL_ARGUMENT', message, { status: 400 });
}

/** Any status but a 2xx is an error, which the agent gets to read. */
export async function resultOf(response: Response, limit: number): Promise<CallToolResult> {
  const { ok, status, statusText, headers, url } = response;
  const type = headers.get('Content-Type') ?? '';
  const bytes = await read(response, limit);
  const content = bytes.length > 0 ? await contentOf(bytes, type, url) : [];
  const [first] = content;
  const isJson = first?.type === 'text' && JSON_TYPE.test(type);
  if (!first || (!ok && !type.startsWith('application/problem+json'))) {
    const location = headers.has('Location') ? `\nLocation: ${headers.get('Location')}` : '';
    content.unshift({ type: 'text', text: `${status} ${statusText}${location}` });
  }
  if (!ok) return { content, isError: true };
  return isJson ? { content, structuredContent: parsed(first.text) } : { content };
}

/** A handler may send text that is not the JSON it claims to be. The agent still gets the text. */
function parsed(text: string): CallToolResult['structuredContent'] {
  try {
    return JSON.parse(text) as CallToolResult['structuredContent'];
  } catch {
    return undefined;
  }
}

async function read({ body, headers }: Response, limit: number): Promise<Buffer> {
  if (EVENTS_TYPE.test(headers.get('Content-Type') ?? '')) throw badResult('is a stream of events');
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    if ((size += chunk.length) > limit) throw badResult(`has more than ${limit} bytes (mcp.resultLimit)`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export function badResult(fault: string, cause?: unknown): MvcError {
  return new MvcError('INVALID_TOOL_RESULT', `The response to the tool's request ${fault}.`, { cause });
}

/** One block of content, or one for each part of a `FormData`. */
async function contentOf(bytes: Buffer, type: string, uri: string): Promise<ContentBlock[]> {
  const mediaType = MediaType.parse(type);
  const mimeType = mediaType?.essence ?? 'application/octet-stream';
  if (mimeType === 'multipart/form-data') {
    const parts = await new Response(bytes, { headers: { 'Content-Type': type } }).formData();
    const blocks = [...parts].map(async ([name, part]): Promise<ContentBlock[]> => {
      if (typeof part === 'string') return [{ type: 'text', text: part }];
      return contentOf(Buffer.from(await part.arrayBuffer()), part.type, `${uri}#${encodeURIComponent(name)}`);
    });
    return (await Promise.all(blocks)).flat();
  }
  if (TEXT_TYPE.test(mimeType)) return [{ type: 'text', text: decodeText(bytes, mediaType?.charset) }];
  const data = bytes.toString('base64');
  const [kind] = mimeType.split('/');
  if (kind === 'image' || kind === 'audio') return [{ type: kind, mimeType, data }];
  return [{ type: 'resource', resource: { uri, mimeType, blob: data } }];
}

/** The result of a call that the plugin itself ends. It reads as a problem document does. */
export function failureOf({ status, code, message }: MvcError): CallToolResult {
  return { content: [{ type: 'text', text: JSON.stringify({ status, code, detail: message }) }], isError: true };
}
