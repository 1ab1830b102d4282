import { type DeclaredType, shapeOf } from 'koa-webmvc';
import { queryEncoding, withEncodings } from './encodings.js';
import type { Endpoint } from './endpoints.js';
import type { Input } from './inputs.js';
import { contentOf, familyOf, FORM, MULTIPART, namedTypes } from './media-types.js';
import type { JsonSchema, ParameterObject, RequestBodyObject } from './model.js';
import { isBinary } from './shape-schema.js';

/** OpenAPI says these through media types and security schemes, and clients ignore parameters of these names. */
export const RESERVED_HEADER = /^(?:accept|authorization|content-type)$/i;

/** Sorts what a client sends, other than in the path, into parameters and a body. */
export function describeRequest(
  endpoint: Endpoint,
  inputs: readonly Input[],
): { parameters: ParameterObject[]; requestBody: RequestBodyObject | undefined } {
  const body = inputs.find((input) => input.in === 'body');
  const fields = formFields(endpoint, inputs);
  const parameters = inputs.filter((input) => !fields.includes(input)).flatMap((input) => toParameter(input, endpoint));
  return { parameters, requestBody: fields.length > 0 ? formBody(endpoint, fields) : wholeBody(endpoint, body) };
}

/** A parameter can come in the query or in a form. It is shown in the form if the operation has one. */
export function formFields({ method, mapping }: Endpoint, inputs: readonly Input[]): Input[] {
  if (inputs.some((input) => input.in === 'body')) return [];
  const consumes = namedTypes(mapping.consumes);
  const bindsForm = ['POST', 'PUT', 'PATCH'].includes(method) && inputs.some((input) => input.in === 'form');
  const hasForm =
    inputs.some((input) => input.in === 'part') ||
    (consumes.length > 0 ? consumes.some((type) => ['form', 'multipart'].includes(familyOf(type))) : bindsForm);
  return hasForm ? inputs.filter((input) => ['part', 'form', 'parameter'].includes(input.in)) : [];
}

function toParameter(
  { in: source, name, required, schema, description }: Input,
  { schemas }: Endpoint,
): ParameterObject[] {
  const parameter = { name, required, description, schema };
  switch (source) {
    case 'query':
    case 'parameter':
    case 'form':
      return [{ name, required, description, in: 'query', ...queryEncoding(schema, schemas) }];
    case 'header':
      return RESERVED_HEADER.test(name) ? [] : [{ ...parameter, in: 'header' }];
    case 'cookie':
      return [{ ...parameter, in: 'cookie', ...(schema.type === 'array' && { explode: false }) }];
    default:
      return [];
  }
}

function formBody({ mapping, schemas }: Endpoint, fields: readonly Input[]): RequestBodyObject {
  const required = fields.filter((field) => field.required).map(({ name }) => name);
  const properties = fields.map(({ name, schema, description }) => [
    name,
    { ...schema, ...(description && { description }) },
  ]);
  const schema = { type: 'object', properties: Object.fromEntries(properties) as Record<string, JsonSchema>, required };
  const hasParts = fields.some((field) => field.in === 'part') || schemas.hasFile(schema);
  const consumes = namedTypes(mapping.consumes);
  const mediaTypes = consumes.length > 0 ? consumes : hasParts ? [MULTIPART] : [FORM, MULTIPART];
  return {
    required: required.length > 0,
    content: withEncodings(
      contentOf(mediaTypes, () => schema),
      schemas,
      fields,
    ),
  };
}

function wholeBody(endpoint: Endpoint, body: Input | undefined): RequestBodyObject | undefined {
  const consumes = namedTypes(endpoint.mapping.consumes);
  if (!body) {
    // The handler may read the body itself, but a controller's `consumes` also reaches handlers that take none.
    const takesBody = consumes.length > 0 && ['POST', 'PUT', 'PATCH'].includes(endpoint.method);
    return takesBody ? { required: false, content: contentOf(consumes, () => ({})) } : undefined;
  }
  const { schemas } = endpoint;
  const streamed = (body.streamedTypes ?? []).filter((type) => !endpoint.mapping.consumes.includes(`!${type}`));
  const mediaTypes = consumes.length > 0 ? consumes : [...readableTypes(body.type, endpoint), ...streamed];
  const content = contentOf(mediaTypes, (family) => (family === 'lines' ? schemas.itemOf(body.schema) : body.schema));
  return { required: body.required, description: body.description, content: withEncodings(content, schemas) };
}

function readableTypes(type: DeclaredType | undefined, { context, mapping }: Endpoint): string[] {
  const readable = context.strategies.MessageConverter.readableTypes(type);
  const allowed = readable.filter(({ essence, concrete }) => concrete && !mapping.consumes.includes(`!${essence}`));
  const mediaTypes = (allowed.length > 0 ? allowed : readable).map(String);
  // Text and bytes are taken as they come, whatever the type; and only an object can be written as a form.
  if (type === String || isBinary(type)) return mediaTypes.slice(0, 1);
  const fitsForm = type === URLSearchParams || shapeOf(type).kind === 'object';
  return mediaTypes.filter((mediaType) => mediaType !== FORM || fitsForm);
}
