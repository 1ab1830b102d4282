import { familyOf, namedTypes } from '../media-types.js';
import type { Described } from '../operation.js';
import { formFields } from '../request.js';
import { isBinary } from '../shape-schema.js';
import { type Member, OPEN, union } from './syntax.js';
import type { TypePrinter } from './type-printer.js';

const BYTES = 'string | Blob | Uint8Array | ArrayBuffer | ReadableStream<Uint8Array>';

/**
 * The options that carry a route's whole body. The client labels text `text/plain` and values `application/json`, so
 * where the route takes them only under another type, a call must name that in `contentType`.
 */
export function bodyOf(
  { endpoint, inputs, operation }: Described,
  printer: TypePrinter,
): { body: Member[]; contentType?: Member } {
  if (!operation.requestBody || formFields(endpoint, inputs).length > 0) return { body: [] };
  const { required, content, description } = operation.requestBody;
  const option = (name: string, type: string): Member[] => [{ name, type, required, description }];
  const { type: declared, schema = {} } = inputs.find((input) => input.in === 'body') ?? {};
  const value = printer.print(schema, 'input');

  // Without `consumes`, text and bytes are taken under any type, and values as JSON.
  const consumes = namedTypes(endpoint.mapping.consumes);
  const raw = declared === String ? 'string' : isBinary(declared) ? BYTES : undefined;
  if (declared === URLSearchParams) return { body: option('body', 'URLSearchParams') };
  if (raw && consumes.length === 0) return { body: option('body', raw) };

  const mediaTypes = Object.keys(content);
  const labelled = (type: string, choices: readonly string[], byDefault?: string): ReturnType<typeof bodyOf> => {
    const body = option('body', type);
    if (choices.some((choice) => choice === byDefault || choice === '*/*')) return { body };
    const names = union(choices.map((choice) => (choice.includes('*') ? 'string' : JSON.stringify(choice))));
    // A Blob brings its own type.
    return { body, contentType: { name: 'Content-Type', type: names, required: required && !isBinary(declared) } };
  };

  const json = mediaTypes.filter((type) => familyOf(type) === 'json');
  const text = mediaTypes.filter((type) => type.startsWith('text/plain'));
  if (endpoint.schemas.isText(schema) && !isBinary(declared) && text.length > 0)
    return labelled(value, text, 'text/plain');
  if (json.length > 0) {
    const isText = !raw && endpoint.schemas.isText(schema);
    return labelled(raw ? 'unknown' : value, json, isText ? undefined : 'application/json');
  }
  if (!raw && mediaTypes.some((type) => ['form', 'multipart'].includes(familyOf(type)))) {
    const multipart = mediaTypes.every((type) => familyOf(type) === 'multipart') ? option('multipart', 'true') : [];
    return { body: [...option('form', value === 'unknown' ? `{ ${OPEN} }` : value), ...multipart] };
  }
  return !raw && declared && text.length > 0 ? labelled(value, text) : labelled(raw ?? BYTES, mediaTypes);
}
