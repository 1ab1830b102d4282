import { Stream } from 'node:stream';
import { type DeclaredType, type HandlerMethod, ResponseBodyEmitter, shapeOf, SseEmitter } from 'koa-webmvc';
import type { Endpoint } from './endpoints.js';
import { contentOf, type Family } from './media-types.js';
import type { Content, JsonSchema } from './model.js';
import { BINARY, isBinary, isClassOf } from './shape-schema.js';

const JSON_LINES = 'application/x-ndjson';
const OCTETS = 'application/octet-stream';

/** Classes that say how a result is sent, but not what it holds. */
const STREAMS: [type: Function, mediaTypes: string[]][] = [
  [SseEmitter, ['text/event-stream']],
  [ResponseBodyEmitter, [JSON_LINES, 'application/json']],
  [ReadableStream, [OCTETS]],
  [Stream, [OCTETS]],
];

/**
 * A body of this type, in the types of `produces` or else those in which it can be written. The first is what a client
 * without a preference gets. Under events and JSON lines, the schema is that of one item.
 * @param source The handler, if the body is its result.
 */
export function responseContent(
  declared: DeclaredType | undefined,
  produces: readonly string[],
  endpoint: Endpoint,
  source?: HandlerMethod,
): Content {
  const [, streamTypes] = STREAMS.find(([base]) => isClassOf(declared, base)) ?? [];
  const type = streamTypes ? undefined : declared;
  const schema = endpoint.schemas.of(type, 'output');
  const item = endpoint.schemas.itemOf(schema);
  const chunk = chunkOf(type);
  const isGenerator = Object.prototype.toString.call(source?.fn) === '[object AsyncGeneratorFunction]';
  const offered = streamTypes ?? (isGenerator ? generatedTypes(type) : writableTypes(type, endpoint));

  return contentOf(produces.length > 0 ? produces : offered, (family: Family): JsonSchema => {
    if (family === 'lines' || (family === 'events' && type !== undefined)) return item;
    if (family === 'json' || family === 'xml' || family === 'any') return schema;
    if (type === undefined) return family === 'text' || family === 'events' ? { type: 'string' } : BINARY;
    // The pieces of a stream of text or bytes arrive as one.
    return chunk && (isGenerator || chunk !== String || family === 'text') ? item : schema;
  });
}

/** `String` or the binary class, for a list of those. */
function chunkOf(type: DeclaredType | undefined): unknown {
  const shape = shapeOf(type);
  const item = shape.kind === 'list' ? shape.item(0) : undefined;
  return item?.kind === 'scalar' && (item.type === String || isBinary(item.type)) ? item.type : undefined;
}

/** A generator's items decide its format, so without a declaration it may be any. */
function generatedTypes(type: DeclaredType | undefined): string[] {
  const chunk = chunkOf(type);
  if (chunk) return [chunk === String ? 'text/plain' : OCTETS];
  return type === undefined ? ['*/*'] : ['application/json', JSON_LINES];
}

/** Converters are asked about values, so they are shown one of the type's kind. */
function writableTypes(type: DeclaredType | undefined, { context }: Endpoint): string[] {
  const chunk = chunkOf(type);
  const sample = chunk && chunk !== String ? new Uint8Array() : sampleOf(type);
  const types = context.strategies.MessageConverter.writableTypes(sample).map(String);
  return types.length > 0 ? types : ['*/*'];
}

function sampleOf(type: DeclaredType | undefined): unknown {
  const shape = shapeOf(type);
  if (shape.kind === 'list') return [{}];
  if (shape.kind === 'literal') return shape.values.find((value) => value !== null && value !== undefined) ?? {};
  if (shape.kind !== 'scalar') return {};
  if (shape.type === URLSearchParams) return new URLSearchParams();
  return shape.type === String ? '' : isBinary(shape.type) ? new Uint8Array() : 0;
}
