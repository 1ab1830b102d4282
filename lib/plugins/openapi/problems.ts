import {
  ExceptionHandler,
  type HandlerMethod,
  MalformedRequestError,
  MissingValueError,
  MvcError,
  NotAcceptableError,
  TypeMismatchError,
  UnsupportedMediaTypeError,
  ValidationError,
} from 'koa-webmvc';
import type { Content, JsonSchema } from './model.js';
import type { Schemas } from './schemas.js';

const PROBLEM_DETAIL: JsonSchema = {
  title: 'ProblemDetail',
  description: 'An RFC 9457 problem document.',
  type: 'object',
  properties: {
    type: { type: 'string' },
    title: { type: 'string' },
    status: { type: 'integer' },
    detail: { type: 'string' },
    instance: { type: 'string' },
    code: { type: 'string', description: 'Names the fault, and does not change between releases.' },
    parameter: { type: 'string', description: 'The parameter that is missing or has the wrong form.' },
    errors: {
      type: 'array',
      items: {
        type: 'object',
        properties: { field: { type: 'string' }, message: { type: 'string' }, code: { type: 'string' } },
        required: ['field', 'message'],
      },
    },
  },
  required: ['type', 'status'],
};

export function problemContent(schemas: Schemas): Content {
  return { 'application/problem+json': { schema: schemas.components.add(PROBLEM_DETAIL, 'output') } };
}

/** The errors with which the framework refuses a request, by status. */
const ERRORS: Record<number, Function[]> = {
  400: [MissingValueError, TypeMismatchError, ValidationError, MalformedRequestError],
  406: [NotAcceptableError],
  415: [UnsupportedMediaTypeError],
};

/** Whether a refusal reaches the client as a problem document, rather than in a form of the application's own. */
export function staysProblem(status: number, exceptionHandlers: readonly HandlerMethod[]): boolean {
  const handled = exceptionHandlers.flatMap(({ ownMarkers }) => ExceptionHandler.all(ownMarkers).flat());
  return (ERRORS[status] ?? [MvcError]).some(
    (error) => !handled.some((type) => type === error || error.prototype instanceof type),
  );
}
