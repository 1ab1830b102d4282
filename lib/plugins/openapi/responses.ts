import { Stream } from 'node:stream';
import {
  type DeclaredType,
  ExceptionHandler,
  type HandlerMethod,
  ResponseBodyEmitter,
  ResponseStatus,
  shapeOf,
  SseEmitter,
} from 'koa-webmvc';
import type { Endpoint } from './endpoints.js';
import { BINARY, isBinary, isClassOf } from './json-schema.js';
import { groups } from './lists.js';
import { reasonOf, Responds, ReturnsMarker } from './markers.js';
import { contentOf, type Family, namedTypes } from './media-types.js';
import { mergeContent, mergeResponses } from './merge.js';
import type { Content, JsonSchema, ResponseObject } from './model.js';
import { exceptionHandlersOf, type Problem, problemContent } from './problems.js';

type Responses = Record<string, ResponseObject>;

/** What a handler says of its usual response. */
interface Result {
  readonly type: DeclaredType | undefined;
  readonly status: number | undefined;
  readonly description: string | undefined;
}

/** A status is described by the closest of: the handler, its controller and advice, exception handlers, the framework. */
export function describeResponses(endpoint: Endpoint, problems: readonly Problem[]): Responses {
  const { handler } = endpoint;
  const refusals = (some: readonly Problem[]): Responses[] =>
    groups(some, ({ status }) => String(status)).map((alike) => ({
      [alike[0]!.status]: { description: reasonOf(alike[0]!.status), content: problemContent(alike, endpoint) },
    }));
  const responses: Responses = {
    ...mergeResponses([
      ...exceptionHandlersOf(endpoint).map((method) => handledError(method, endpoint)),
      ...refusals(problems),
    ]),
    ...listed([handler.controller, ...handler.controller.advice].toReversed(), endpoint),
    ...usual(endpoint),
    ...listed([handler.ownMarkers], endpoint),
  };
  for (const [status, type] of handler.responseTypes) {
    const content = responseContent(type, status >= 400 ? [] : namedTypes(endpoint.mapping.produces), endpoint);
    const refusal = refusals(problems).find((each) => each[status])?.[status]?.content;
    const description = responses[status]?.description ?? reasonOf(status);
    responses[status] = {
      description,
      content: endpoint.method === 'HEAD' ? undefined : mergeContent([content, refusal]),
    };
  }
  // Whatever else is said of a status, its codes are still sent.
  for (const [status, coded] of refusals(problems.filter(({ code }) => code)).flatMap(Object.entries<ResponseObject>)) {
    responses[status] = { ...responses[status]!, content: mergeContent([coded.content, responses[status]!.content]) };
  }
  return responses;
}

/** The type of `ResponseBody` goes before that of `Returns`, since it decides what is written. */
export function resultOf(method: HandlerMethod): Result {
  const returns = ReturnsMarker.of(method.ownMarkers) ?? ReturnsMarker.of(method.fn);
  const status = returns?.status ?? ResponseStatus.of(method)?.status;
  return { type: method.responseType ?? returns?.type, status, description: returns?.description };
}

function usual(endpoint: Endpoint): Responses {
  const { handler } = endpoint;
  const { type, status: declared, description } = resultOf(handler);
  // A listed success replaces the assumed 200, unless that would leave a declared body without a response.
  const replacing = handler.responseType ? /^201/ : type ? undefined : /^[23]0[^4]/;
  const others = [
    ...Responds.all(handler.ownMarkers).map(({ status }) => status),
    ...(type ? [] : handler.responseTypes.keys()),
  ];
  if (declared === undefined && others.some((status) => replacing?.test(String(status)))) return {};

  const status = declared ?? 200;
  const isEmpty = [204, 205, 304].includes(status);
  return { [status]: { description: description ?? reasonOf(status), content: isEmpty ? undefined : own(endpoint) } };
}

/** What the handler's own result is sent as. */
function own(endpoint: Endpoint): Content | undefined {
  const { handler, mapping, method } = endpoint;
  const { type } = resultOf(handler);
  const produces = namedTypes(mapping.produces);
  const mediaTypes = produces.length === 0 && !handler.writesBody && !type ? ['text/html'] : produces;
  return method === 'HEAD' ? undefined : responseContent(type, mediaTypes, endpoint, handler);
}

/** An exception handler shows in the document if its status is declared. */
function handledError(method: HandlerMethod, endpoint: Endpoint): Responses {
  const { type, status, description } = resultOf(method);
  const byStatus = [...method.responseTypes].map(([each, body]) => [
    each,
    { description: reasonOf(each), content: responseContent(body, [], endpoint) },
  ]);
  const others = { ...listed([method.ownMarkers], endpoint), ...(Object.fromEntries(byStatus) as Responses) };
  if (status === undefined) return others;
  const content = responseContent(type, namedTypes(ExceptionHandler.produces.all(method.ownMarkers).flat()), endpoint);
  return { [status]: { description: description ?? reasonOf(status), content }, ...others };
}

/** What `Responds` says on these, of which the later win. */
function listed(targets: readonly unknown[], endpoint: Endpoint): Responses {
  const contentFor = (status: string, type: DeclaredType | undefined): Content | undefined => {
    const isError = !/^[123]/.test(status);
    if (type) return responseContent(type, isError ? [] : namedTypes(endpoint.mapping.produces), endpoint);
    if (isError) return problemContent([{ status: Number(status) }], endpoint);
    return endpoint.handler.responseType && /^20[01]/.test(status) ? own(endpoint) : undefined;
  };
  const entries = targets.flatMap((target) => Responds.all(target));
  return Object.fromEntries(
    entries.map(({ status, description, type }) => [status, { description, content: contentFor(status, type) }]),
  );
}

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
function responseContent(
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
  if (shape.type === FormData) return new FormData();
  return shape.type === String ? '' : isBinary(shape.type) ? new Uint8Array() : 0;
}
