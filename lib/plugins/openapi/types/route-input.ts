import { shapeOf } from 'koa-webmvc';
import type { Input } from '../endpoints.js';
import { isBinary } from '../json-schema.js';
import { familyOf, namedTypes } from '../media-types.js';
import type { Described } from '../operation.js';
import { formFields, isJsonList, RESERVED_HEADER } from '../request.js';
import type { Schemas } from '../schemas.js';
import { type Member, objectType, OPEN, propertyOf, type TypePrinter, union } from './type-printer.js';

/** Any fields, sent as multipart. */
const ANY_PARTS: Member[] = [
  { name: 'form', type: `{ ${OPEN} }`, required: true },
  { name: 'multipart', type: 'true', required: true },
];

/** The type of the options that a call of this handler takes. */
export function inputType(described: Described, printer: TypePrinter): string {
  const { endpoint, inputs, path } = described;
  const memberOf = ({ name, schema, required, description }: Omit<Input, 'in'>): Member =>
    printer.member(name, schema, required, 'input', description);
  const { body, contentType } = bodyOf(described, printer);
  const headers = inputs.filter((input) => input.in === 'header').map(memberOf);
  const shared = (content: readonly Member[]): Member[] => [
    ...group('path', path.parameters.map(memberOf)),
    ...content,
    headersOf(headers, contentType),
  ];

  const isOpen = endpoint.handler.parameters.some(
    ({ kind, name, type }) =>
      (kind === 'RequestParam' && name === undefined) ||
      ((kind === 'ModelAttribute' || (kind === 'Arg' && name === undefined)) && takesAnyField(shapeOf(type))),
  );
  const withForm = (form: readonly Input[], hasForm = form.length > 0, content = body): string => {
    const query = inputs.filter((input) => ['query', 'parameter', 'form'].includes(input.in) && !form.includes(input));
    const fields = form.map((field) =>
      isJsonOnly(field, endpoint.schemas) ? { ...memberOf(field), type: 'Blob' } : memberOf(field),
    );
    const multipart = needsMultipart(form, described) ? [{ name: 'multipart', type: 'true', required: true }] : [];
    const members = [...group('query', query.map(memberOf), isOpen), ...group('form', fields, isOpen && hasForm)];
    return objectType([...shared(content), ...members, ...multipart].map(propertyOf));
  };

  const form = formFields(endpoint, inputs);
  const takesEither = body.length === 0 && form.length === 0 && ['POST', 'PUT', 'PATCH'].includes(endpoint.method);
  const parameters = inputs.filter((input) => input.in === 'parameter');
  const takesParts = inputs.some((input) => input.in === 'body' && input.type === FormData);
  return union([
    withForm(form),
    ...(takesEither ? [withForm(parameters, true)] : []),
    ...(takesParts ? [withForm([], false, ANY_PARTS)] : []),
  ]);
}

function takesAnyField(shape: ReturnType<typeof shapeOf>): boolean {
  return shape.kind === 'any' || (shape.kind === 'object' && shape.rest !== undefined);
}

function group(name: string, members: readonly Member[], isOpen = false): Member[] {
  if (members.length === 0 && !isOpen) return [];
  const type = objectType([...members.map(propertyOf), ...(isOpen ? [OPEN] : [])]);
  return [{ name, type, required: members.some(({ required }) => required) }];
}

/** Credentials usually come from the client's own options. */
function headersOf(declared: readonly Member[], contentType: Member | undefined): Member {
  const members = [
    ...declared.filter(({ name }) => !RESERVED_HEADER.test(name)),
    ...(contentType ? [contentType] : []),
  ];
  const [own] = group('headers', members);
  return own
    ? { ...own, type: `${own.type} & StandardHeaders` }
    : { name: 'headers', type: 'HeaderValues', required: false };
}

/** A part that is read as one JSON document, but which the client would write as a field for each item. */
function isJsonOnly(input: Input, schemas: Schemas): boolean {
  return isJsonList(input, schemas) && schemas.containersOf(input.schema).inner.size === 0;
}

/** The client sends a form as multipart by itself only if it holds a file. */
function needsMultipart(form: readonly Input[], { endpoint: { mapping, schemas } }: Described): boolean {
  const isFile = (field: Input): boolean => schemas.hasFile(field.schema) || isJsonOnly(field, schemas);
  if (form.length === 0 || form.some((field) => field.required && isFile(field))) return false;
  const consumes = namedTypes(mapping.consumes);
  const isOnlyType = consumes.length > 0 && consumes.every((type) => familyOf(type) === 'multipart');
  return isOnlyType || form.some((field) => field.in === 'part' && !isFile(field));
}

const BYTES = 'string | Blob | Uint8Array | ArrayBuffer | ReadableStream<Uint8Array>';

/**
 * The options that carry a route's whole body. The client labels text `text/plain` and values `application/json`, so
 * where the route takes them only under another type, a call must name that in `contentType`.
 */
function bodyOf(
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
  if (declared === FormData) return { body: option('body', 'FormData') };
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
