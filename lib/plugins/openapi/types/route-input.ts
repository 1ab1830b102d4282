import { shapeOf } from 'koa-webmvc';
import type { Input } from '../inputs.js';
import { familyOf, namedTypes } from '../media-types.js';
import type { JsonSchema } from '../model.js';
import type { Described } from '../operation.js';
import { formFields } from '../request.js';
import { isBinary } from '../shape-schema.js';
import { type Member, objectType, propertyOf, union } from './syntax.js';
import type { TypePrinter } from './type-printer.js';

const BYTES = 'Blob | Uint8Array | ArrayBuffer | ReadableStream<Uint8Array>';
const OPEN = '[name: string]: unknown;';

/** The type of the options that a call of this handler takes. */
export function inputType(described: Described, printer: TypePrinter): string {
  const { endpoint, inputs, path } = described;
  const memberOf = ({ name, schema, required, description }: Omit<Input, 'in'>): Member =>
    printer.member(name, schema, required, 'input', description);
  const { body, contentType } = bodyOf(described, printer);
  const headers = inputs.filter((input) => input.in === 'header').map(memberOf);
  const shared = [...group('path', path.parameters.map(memberOf)), ...body, headersOf(headers, contentType)];

  const isOpen = endpoint.handler.parameters.some(
    ({ kind, name, type }) =>
      (kind === 'RequestParam' && name === undefined) ||
      ((kind === 'ModelAttribute' || (kind === 'Arg' && name === undefined)) && takesAnyField(shapeOf(type))),
  );
  const withForm = (form: readonly Input[], hasForm = form.length > 0): string => {
    const query = inputs.filter((input) => ['query', 'parameter', 'form'].includes(input.in) && !form.includes(input));
    const fields = form.map((field) => (isJsonOnly(field) ? { ...memberOf(field), type: 'Blob' } : memberOf(field)));
    const multipart = needsMultipart(form, described) ? [{ name: 'multipart', type: 'true', required: true }] : [];
    const members = [...group('query', query.map(memberOf), isOpen), ...group('form', fields, isOpen && hasForm)];
    return objectType([...shared, ...members, ...multipart].map(propertyOf));
  };

  const form = formFields(endpoint, inputs);
  const takesEither = body.length === 0 && form.length === 0 && ['POST', 'PUT', 'PATCH'].includes(endpoint.method);
  const parameters = inputs.filter((input) => input.in === 'parameter');
  return union([withForm(form), ...(takesEither ? [withForm(parameters, true)] : [])]);
}

function takesAnyField(shape: ReturnType<typeof shapeOf>): boolean {
  return shape.kind === 'any' || (shape.kind === 'object' && shape.rest !== undefined);
}

function group(name: string, members: readonly Member[], isOpen = false): Member[] {
  if (members.length === 0 && !isOpen) return [];
  const type = objectType([...members.map(propertyOf), ...(isOpen ? [OPEN] : [])]);
  return [{ name, type, required: members.some(({ required }) => required) }];
}

/** A route that declares no header takes any. Credentials usually come from the client's own options. */
function headersOf(declared: readonly Member[], contentType: Member | undefined): Member {
  const members = [
    ...declared.filter(({ name }) => !/^(?:authorization|accept|content-type)$/i.test(name)),
    ...(contentType ? [contentType] : []),
  ];
  const [own] = group('headers', members);
  return own
    ? { ...own, type: `${own.type} & StandardHeaders` }
    : { name: 'headers', type: 'HeaderValues', required: false };
}

/** The client writes text, bytes and JSON. Where the route takes those only under another name, the call must give it. */
function bodyOf(
  { endpoint, inputs, operation }: Described,
  printer: TypePrinter,
): { body: Member[]; contentType?: Member } {
  const input = inputs.find((each) => each.in === 'body');
  if (!operation.requestBody || formFields(endpoint, inputs).length > 0) return { body: [] };
  const { required, content, description } = operation.requestBody;
  const member = (name: string, type: string): Member[] => [{ name, type, required, description }];
  const declared = printer.print(input?.schema ?? {}, 'input');
  if (input?.type === URLSearchParams) return { body: member('body', 'URLSearchParams') };

  const mediaTypes = Object.keys(content);
  const json = mediaTypes.filter((type) => familyOf(type) === 'json');
  if (
    json.length === 0 &&
    mediaTypes.some((type) => ['form', 'multipart'].includes(familyOf(type))) &&
    input?.type !== String
  ) {
    return { body: member('form', declared === 'unknown' ? `{ ${OPEN} }` : declared) };
  }

  const isText = input?.type === String;
  const isRaw = isText || isBinary(input?.type);
  const writable = json.length > 0 ? json : mediaTypes.filter((type) => type.startsWith('text/plain'));
  const isWritable = writable.length > 0 && !isRaw;
  const type = isWritable ? declared : json.length > 0 ? 'unknown' : isText ? 'string' : `string | ${BYTES}`;

  // Only a route that names its types can refuse text or bytes for theirs.
  const choices = isWritable ? writable : mediaTypes;
  const isNamed = namedTypes(endpoint.mapping.consumes).length > 0;
  const mayBeText = /^string\b|^"|\| string\b/.test(type) && !isRaw;
  const byDefault = isText ? 'text/plain' : isWritable && !(mayBeText && isNamed) ? 'application/json' : undefined;
  if (choices.some((choice) => choice === byDefault || choice === '*/*') || (!isNamed && (isRaw || isWritable))) {
    return { body: member('body', type) };
  }
  const names = choices.map((choice) => (choice.includes('*') ? 'string' : JSON.stringify(choice)));
  // A Blob brings its own type.
  const contentType = { name: 'Content-Type', type: union(names), required: required && !isBinary(input?.type) };
  return { body: member('body', type), contentType };
}

/** A part that is read as one JSON document, but which the client would write as plain fields. */
function isJsonOnly({ in: location, type, schema }: Input): boolean {
  const isFlat = (item: JsonSchema = {}): boolean => /^(?:string|number|integer|boolean)$/.test(String(item.type));
  const isFlatList = schema.type === 'array' && isFlat(schema.items) && schema.items?.['format'] !== 'binary';
  return location === 'part' && isFlatList && !Array.isArray(type);
}

/** The client sends a form as multipart by itself only if it holds a file. */
function needsMultipart(form: readonly Input[], { endpoint: { mapping, schemas } }: Described): boolean {
  const isFile = (field: Input): boolean => schemas.hasFile(field.schema) || isJsonOnly(field);
  if (form.length === 0 || form.some((field) => field.required && isFile(field))) return false;
  const consumes = namedTypes(mapping.consumes);
  const isOnlyType = consumes.length > 0 && consumes.every((type) => familyOf(type) === 'multipart');
  return isOnlyType || form.some((field) => field.in === 'part' && !isFile(field));
}
