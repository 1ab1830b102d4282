import { type DeclaredType, shapeOf } from 'koa-webmvc';
import { isSchema } from 'koa-webmvc/toolkit';
import type { Endpoint, Input } from './endpoints.js';
import { isBinary } from './json-schema.js';
import { contentOf, familyOf, FORM, MULTIPART, namedTypes } from './media-types.js';
import type { Content, Encoding, JsonSchema, ParameterObject, RequestBodyObject } from './model.js';
import type { Field, Schemas } from './schemas.js';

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
  // These are read as they arrive, and by no converter.
  if (type === ReadableStream || type === FormData) return [];
  const readable = context.strategies.MessageConverter.readableTypes(type);
  const allowed = readable.filter(({ essence, concrete }) => concrete && !mapping.consumes.includes(`!${essence}`));
  const mediaTypes = (allowed.length > 0 ? allowed : readable).map(String);
  // Text and bytes are taken as they come, whatever the type; and only an object can be written as a form.
  if (type === String || isBinary(type)) return mediaTypes.slice(0, 1);
  const fitsForm = type === URLSearchParams || shapeOf(type).kind === 'object';
  return mediaTypes.filter((mediaType) => mediaType !== FORM || fitsForm);
}

// How lists and objects are written in a query or form, where OpenAPI's default is not what the server reads.

type Written = Pick<ParameterObject, 'schema' | 'content' | 'style' | 'explode'>;

const AS_JSON: Encoding = { contentType: 'application/json' };
const BRACKETS = { style: 'deepObject', explode: true } as const;
const REPEATED: Encoding = { style: 'form', explode: true };

/** An object goes as `name[field]`. That style has no way to write a list, so an object that holds one goes as JSON. */
function queryEncoding(schema: JsonSchema, schemas: Schemas): Written {
  const { own, inner } = schemas.containersOf(schema);
  if (!own.has('object')) return { schema };
  return inner.has('array')
    ? ({ content: { 'application/json': { schema } } as Content } as Written)
    : { schema, ...BRACKETS };
}

/** Adds `encoding` to the forms among the content. */
function withEncodings(content: Content, schemas: Schemas, inputs: readonly Input[] = []): Content {
  const encodingOf = ({ name, schema }: Field, isMultipart: boolean): Encoding | undefined => {
    const { own, inner } = schemas.containersOf(schema);
    if (own.size === 0 || schemas.hasFile(schema)) return undefined;
    if (inputs.some((input) => input.name === name && isJsonList(input, schemas))) return AS_JSON;
    // Some clients would join the items with commas, which in multipart cannot be told from those inside an item.
    if (inner.size === 0 && !own.has('object')) return REPEATED;
    // JSON is the default of multipart. That of a URL-encoded form spreads an object's fields, and loses its name.
    return isMultipart ? undefined : inner.size === 0 ? BRACKETS : AS_JSON;
  };

  for (const [mediaType, entry] of Object.entries(content)) {
    const family = familyOf(mediaType);
    for (const field of family === 'form' || family === 'multipart' ? schemas.fieldsOf(entry.schema) : []) {
      const encoding = encodingOf(field, family === 'multipart');
      if (encoding) entry.encoding = { ...entry.encoding, [field.name]: encoding };
    }
  }
  return content;
}

/** A part whose list is read as one JSON document, and not from a part for each item. */
export function isJsonList({ in: location, type, schema }: Input, schemas: Schemas): boolean {
  const isList = schemas.containersOf(schema).own.has('array') && !schemas.hasFile(schema);
  return location === 'part' && isList && isSchema(Array.isArray(type) ? type[0] : type);
}
