import { type DeclaredType, ExceptionHandler, type HandlerMethod, ResponseStatus } from 'koa-webmvc';
import type { Endpoint } from './endpoints.js';
import { reasonOf, Responds } from './markers.js';
import { namedTypes } from './media-types.js';
import { mergeResponses } from './merge.js';
import type { Content, ResponseObject } from './model.js';
import { problemContent, staysProblem } from './problems.js';
import { responseContent } from './response-content.js';
import { ReturnsMarker } from './returns.js';

type Responses = Record<string, ResponseObject>;

/** What a handler says of its usual response. */
interface Result {
  readonly type: DeclaredType | undefined;
  readonly status: number | undefined;
  readonly description: string | undefined;
}

/** A status is described by the closest of: the handler, its controller and advice, exception handlers, the framework. */
export function describeResponses(endpoint: Endpoint, refusals: readonly number[]): Responses {
  const { handler, schemas } = endpoint;
  const owners = [handler.controller, ...handler.controller.advice];
  const exceptionHandlers = owners.flatMap((owner) => owner.methodsWith(ExceptionHandler));
  const problems = refusals
    .filter((status) => staysProblem(status, exceptionHandlers))
    .map((status) => ({ [status]: { description: reasonOf(status), content: problemContent(schemas) } }));
  return {
    ...mergeResponses([...exceptionHandlers.map((method) => handledError(method, endpoint)), ...problems]),
    ...listed(owners.toReversed(), endpoint),
    ...usual(endpoint),
    ...listed([handler.ownMarkers], endpoint),
  };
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
  if (declared === undefined && Responds.all(handler.ownMarkers).some(({ status }) => replacing?.test(status)))
    return {};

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
  const others = listed([method.ownMarkers], endpoint);
  if (status === undefined) return others;
  const content = responseContent(type, namedTypes(ExceptionHandler.produces.all(method.ownMarkers).flat()), endpoint);
  return { [status]: { description: description ?? reasonOf(status), content }, ...others };
}

/** What `Responds` says on these, of which the later win. */
function listed(targets: readonly unknown[], endpoint: Endpoint): Responses {
  const contentFor = (status: string, type: DeclaredType | undefined): Content | undefined => {
    const isError = !/^[123]/.test(status);
    if (type) return responseContent(type, isError ? [] : namedTypes(endpoint.mapping.produces), endpoint);
    if (isError) return problemContent(endpoint.schemas);
    return endpoint.handler.responseType && /^20[01]/.test(status) ? own(endpoint) : undefined;
  };
  const entries = targets.flatMap((target) => Responds.all(target));
  return Object.fromEntries(
    entries.map(({ status, description, type }) => [status, { description, content: contentFor(status, type) }]),
  );
}
