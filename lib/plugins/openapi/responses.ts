import { type DeclaredType, ExceptionHandler, type HandlerMethod, ResponseStatus, shapeOf } from 'koa-webmvc';
import type { Endpoint } from './inputs.js';
import { reasonOf, Responds } from './markers.js';
import { mergeResponses } from './merge.js';
import type { Content, ResponseObject } from './model.js';
import { problemContent, type Refusal, staysProblem } from './problems.js';
import { contentOf, namedTypes } from './request.js';
import { ReturnsMarker } from './returns.js';
import { isBinary } from './shape-schema.js';

type Responses = Record<string, ResponseObject>;

/** A status is described by the closest of: the handler, its controller and advice, exception handlers, the framework. */
export function describeResponses(endpoint: Endpoint, refusals: readonly Refusal[]): Responses {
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

/** What a handler declares with `Returns`, or with `returning`. */
function returnsOf(method: HandlerMethod): ReturnType<typeof ReturnsMarker.of> {
  return ReturnsMarker.of(method.ownMarkers) ?? ReturnsMarker.of(method.fn);
}

function usual(endpoint: Endpoint): Responses {
  const { handler, mapping, method } = endpoint;
  const returns = returnsOf(handler);
  const declared = returns?.status ?? ResponseStatus.of(handler)?.status;
  const succeedsOtherwise = Responds.all(handler.ownMarkers).some(({ status }) => /^[23]0[^4]/.test(status));
  if (declared === undefined && !returns && succeedsOtherwise) return {};

  const status = declared ?? 200;
  const produces = namedTypes(mapping.produces);
  const mediaTypes = produces.length === 0 && !handler.writesBody && !returns ? ['text/html'] : produces;
  const isEmpty = method === 'HEAD' || [204, 205, 304].includes(status);
  const content = isEmpty ? undefined : bodyOf(returns?.type, mediaTypes, endpoint);
  return { [status]: { description: returns?.description ?? reasonOf(status), content } };
}

/** An exception handler shows in the document if its status is declared. */
function handledError(method: HandlerMethod, endpoint: Endpoint): Responses {
  const returns = returnsOf(method);
  const status = returns?.status ?? ResponseStatus.of(method)?.status;
  const others = listed([method.ownMarkers], endpoint);
  if (status === undefined) return others;
  const content = bodyOf(returns?.type, [], endpoint);
  return { [status]: { description: returns?.description ?? reasonOf(status), content }, ...others };
}

/** What `Responds` says on these, of which the later win. */
function listed(targets: readonly unknown[], endpoint: Endpoint): Responses {
  const entries = targets.flatMap((target) => Responds.all(target));
  return Object.fromEntries(
    entries.map(({ status, description, type }) => {
      const isError = !/^[123]/.test(status);
      const untyped = isError ? problemContent(endpoint.schemas) : undefined;
      const produces = isError ? [] : namedTypes(endpoint.mapping.produces);
      return [status, { description, content: type ? bodyOf(type, produces, endpoint) : untyped }];
    }),
  );
}

function bodyOf(type: DeclaredType | undefined, produces: readonly string[], endpoint: Endpoint): Content {
  const converters = endpoint.context.strategies.MessageConverter;
  const mediaTypes = produces.length > 0 ? produces : converters.writableTypes(sampleOf(type)).map(String);
  return contentOf(mediaTypes.length > 0 ? mediaTypes : ['*/*'], endpoint.schemas.of(type, 'output'));
}

/** Converters are asked about values, so this makes one of the type's kind. */
function sampleOf(type: DeclaredType | undefined): unknown {
  const shape = shapeOf(type);
  if (shape.kind === 'list') return [{}];
  if (shape.kind !== 'scalar') return {};
  return shape.type === String ? '' : isBinary(shape.type) ? new Uint8Array() : 0;
}
