// The problem documents with which a route may answer, and their schemas.
import {
  AsyncTimeoutError,
  BodyLimit,
  ExceptionHandler,
  type HandlerMethod,
  InitBinder,
  LimitExceededError,
  MalformedRequestError,
  MissingValueError,
  MvcError,
  NotAcceptableError,
  Throws,
  Timeout,
  TypeMismatchError,
  UnsatisfiedParamsError,
  UnsupportedMediaTypeError,
  ValidationError,
} from 'koa-webmvc';
import { isSchema } from 'koa-webmvc/toolkit';
import type { Endpoint, Input } from './endpoints.js';
import { groups } from './lists.js';
import type { Content, JsonSchema, RouteError } from './model.js';
import { anyOfSchemas } from './schemas.js';

/** Without a code, it is any problem document. */
export type Problem = Pick<RouteError, 'status' | 'type'> & { readonly code?: string };

/** The class behind each of the framework's codes, by which an exception handler may take it. */
const CLASSES = new Map<unknown, Function>([
  ['ASYNC_TIMEOUT', AsyncTimeoutError],
  ['LIMIT_EXCEEDED', LimitExceededError],
  ['MALFORMED_REQUEST', MalformedRequestError],
  ['MISSING_VALUE', MissingValueError],
  ['NOT_ACCEPTABLE', NotAcceptableError],
  ['TYPE_MISMATCH', TypeMismatchError],
  ['UNSATISFIED_PARAMS', UnsatisfiedParamsError],
  ['UNSUPPORTED_MEDIA_TYPE', UnsupportedMediaTypeError],
  ['VALIDATION_FAILED', ValidationError],
]);

/**
 * Whether the document gives each code a schema of its own. It does once the application says anything of its errors.
 * Until then all share `ProblemDetail`, which the clients generated for such an application rely on.
 */
export function listsCodes(endpoints: readonly Endpoint[]): boolean {
  return endpoints.some(
    (endpoint) =>
      thrownBy(endpoint).length > 0 ||
      endpoint.descriptions.some(({ errors }) => errors?.length) ||
      endpoint.context.settings.boolean('errors.fieldCodes'),
  );
}

/** For a document that lists no codes. It shows a limit only if the handler has one of its own. */
export function withoutCodes(problems: readonly Problem[], { handler }: Endpoint): Problem[] {
  const shown = problems.filter(({ code }) => code !== 'LIMIT_EXCEEDED' || BodyLimit.of(handler) !== undefined);
  return shown.map(({ status }) => ({ status }));
}

/**
 * What `Throws` names, and the refusals that no exception handler puts into a form of the application's own.
 * @param further Refusals that the caller knows of.
 */
export function problemsOf(endpoint: Endpoint, inputs: readonly Input[], further: readonly Problem[]): Problem[] {
  const handled = exceptionHandlersOf(endpoint).flatMap(({ ownMarkers }) => ExceptionHandler.all(ownMarkers).flat());
  const isHandled = ({ code }: Problem): boolean => {
    const error = CLASSES.get(code) ?? MvcError;
    return handled.some((type) => type === error || error.prototype instanceof type);
  };
  const refusals = [...endpoint.descriptions.flatMap(({ errors = [] }) => errors), ...further];
  const all = [
    ...thrownBy(endpoint),
    ...[...refusalsOf(endpoint, inputs), ...refusals].filter((each) => !isHandled(each)),
  ];
  return groups(all, ({ status, code }) => `${status} ${code}`).map((alike) => alike[0]!);
}

export function exceptionHandlersOf({ handler: { controller } }: Endpoint): HandlerMethod[] {
  return [controller, ...controller.advice].flatMap((owner) => owner.methodsWith(ExceptionHandler));
}

function thrownBy({ handler }: Endpoint): RouteError[] {
  return [handler, ...handler.controller.advice].flatMap((owner) => Throws.all(owner).flat());
}

/** The errors with which the framework refuses a request, for its arguments and its mapping. */
function refusalsOf({ handler, mapping, method, context }: Endpoint, inputs: readonly Input[]): Problem[] {
  const some = (test: (input: Input) => boolean): boolean => inputs.some(test);
  const isChecked = ({ isField, type }: Input): boolean => isField ?? [type].flat().some(isSchema);
  const isContent = (input: Input): boolean => input.in === 'body' || input.in === 'part';
  const hasBinder = handler.controller.advisedMethodsWith(InitBinder).length > 0;
  const timeout = parseFloat(context.settings.expand(String(Timeout.of(handler)?.duration ?? 0)));
  const possible: [status: number, code: string, when: boolean][] = [
    [400, 'VALIDATION_FAILED', some((input) => hasBinder || isChecked(input) || (isContent(input) && converts(input)))],
    [
      400,
      'TYPE_MISMATCH',
      some((input) => input.in !== 'form' && input.in !== 'body' && (hasBinder || converts(input))),
    ],
    [400, 'MISSING_VALUE', some((input) => input.required && input.in !== 'form' && input.in !== 'path')],
    [400, 'MALFORMED_REQUEST', inputs.length > 0],
    [400, 'LIMIT_EXCEEDED', some((input) => !['path', 'header', 'cookie'].includes(input.in))],
    [400, 'UNSATISFIED_PARAMS', mapping.params.length > 0],
    [401, 'UNAUTHENTICATED', handler.parameters.some(({ kind, required }) => kind === 'Principal' && required)],
    [406, 'NOT_ACCEPTABLE', mapping.produces.length > 0],
    [413, 'LIMIT_EXCEEDED', BodyLimit.of(handler) !== undefined && method !== 'GET' && method !== 'HEAD'],
    [503, 'ASYNC_TIMEOUT', timeout > 0],
  ];
  const own = possible.filter(([, , when]) => when).map(([status, code]) => ({ status, code }));
  return [...own, ...mapping.conditions.flatMap(({ refusals = [] }) => refusals)];
}

function converts({ type }: Input): boolean {
  return ![undefined, String, Uint8Array, Buffer, Blob, File, ReadableStream].includes([type].flat()[0] as undefined);
}

/** The refusals of a route that takes a body. */
export const BODY_REFUSALS: readonly Problem[] = [
  { status: 413, code: 'LIMIT_EXCEEDED' },
  { status: 415, code: 'UNSUPPORTED_MEDIA_TYPE' },
];

/** A body that is one of these problem documents. */
export function problemContent(problems: readonly Problem[], endpoint: Endpoint): Content {
  return {
    'application/problem+json': { schema: anyOfSchemas(problems.map((each) => problemSchema(each, endpoint))) },
  };
}

const TEXT: JsonSchema = { type: 'string' };
const MEMBERS = { type: TEXT, title: TEXT, status: { type: 'integer' }, detail: TEXT, instance: TEXT };
const PARAMETER = { type: 'string', description: 'The parameter that is missing or has the wrong form.' };
const LIMIT = { description: 'A number, or a date as text.', type: ['number', 'string'] };
const BOUNDS: JsonSchema = {
  description: 'What the value was held against.',
  type: 'object',
  properties: {
    minimum: LIMIT,
    maximum: LIMIT,
    inclusive: { type: 'boolean' },
    multipleOf: { type: 'number' },
    pattern: TEXT,
    format: TEXT,
    values: { type: 'array', items: {} },
    expected: {},
  },
};

/** A reference to the component of one problem document. */
export function problemSchema({ status, code, type }: Problem, { schemas, context }: Endpoint): JsonSchema {
  const coded = context.settings.boolean('errors.fieldCodes');
  const errors = {
    type: 'array',
    items: {
      type: 'object',
      properties: { field: TEXT, message: TEXT, ...(coded && { code: TEXT, bounds: BOUNDS }) },
      required: ['field', 'message', ...(coded ? ['code'] : [])],
    },
  };
  if (code === undefined) {
    const anyCode = { type: 'string', description: 'Names the fault, and does not change between releases.' };
    const properties = { ...MEMBERS, code: anyCode, parameter: PARAMETER, errors };
    const description = 'An RFC 9457 problem document.';
    const schema = { title: 'ProblemDetail', description, type: 'object', properties, required: ['type', 'status'] };
    return schemas.components.add(schema, 'output');
  }

  const own = new Map([
    ['VALIDATION_FAILED', { name: 'errors', schema: errors as JsonSchema, required: true }],
    ['TYPE_MISMATCH', { name: 'parameter', schema: PARAMETER, required: true }],
    ['MISSING_VALUE', { name: 'parameter', schema: PARAMETER, required: false }],
    ['LIMIT_EXCEEDED', { name: 'limit', schema: TEXT, required: true }],
  ]).get(code);
  const fields = type ? schemas.fieldsOf(schemas.of(type, 'output')) : own ? [own] : [];
  const name = code.toLowerCase().replace(/(?:^|[^a-z\d]+)(.?)/g, (_, first: string) => first.toUpperCase());
  const schema = {
    title: `${name}Problem`,
    type: 'object',
    properties: {
      ...MEMBERS,
      // This one code has several statuses.
      ...(code !== 'LIMIT_EXCEEDED' && { status: { type: 'integer', const: status } }),
      code: { type: 'string', const: code },
      ...Object.fromEntries(fields.map((field) => [field.name, field.schema])),
    },
    required: ['type', 'status', 'code', ...fields.filter((field) => field.required).map((field) => field.name)],
  };
  return schemas.components.add(schema, 'output');
}
