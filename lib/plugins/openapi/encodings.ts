// How lists and objects are written in a query or form, where OpenAPI's default is not what the server reads.
import { isSchema } from 'koa-webmvc/toolkit';
import type { Input } from './inputs.js';
import { familyOf } from './media-types.js';
import type { Content, Encoding, JsonSchema, ParameterObject } from './model.js';
import type { Field, Schemas } from './schemas.js';

type Written = Pick<ParameterObject, 'schema' | 'content' | 'style' | 'explode'>;

const AS_JSON: Encoding = { contentType: 'application/json' };
const BRACKETS = { style: 'deepObject', explode: true } as const;
const REPEATED: Encoding = { style: 'form', explode: true };

/** An object goes as `name[field]`. That style has no way to write a list, so an object that holds one goes as JSON. */
export function queryEncoding(schema: JsonSchema, schemas: Schemas): Written {
  const { own, inner } = schemas.containersOf(schema);
  if (!own.has('object')) return { schema };
  return inner.has('array')
    ? ({ content: { 'application/json': { schema } } as Content } as Written)
    : { schema, ...BRACKETS };
}

/** Adds `encoding` to the forms among the content. */
export function withEncodings(content: Content, schemas: Schemas, inputs: readonly Input[] = []): Content {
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
