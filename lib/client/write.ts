// Writes values in the spellings that the server reads.
import type { HeaderValues } from './call.js';

export type Values = Readonly<Record<string, unknown>>;
type Field = [name: string, value: string | Blob];
type Body = RequestInit['body'];

export const JSON_TYPE = /^[^;]*[/+]json\s*(?:;|$)/i;

/** The headers whose dates are not ISO 8601. */
const HTTP_DATE = /^(?:if-.*-since|if-range|date|expires|last-modified)$/i;

/** Fills `{name}`, `{*rest}` and `{;matrix}`. It refuses a value that would make the URL that of another route. */
export function fillPath(pattern: string, values: Values = {}): string {
  const refuse = (fault: string): never => {
    throw new TypeError(`${pattern} cannot be called with ${fault}.`);
  };
  const path = pattern.replace(/\{([*;]?)(.+?)\}/g, (_, kind: string, name: string) => {
    const items = [simplify(values[name]) ?? refuse(`no ${name}`)].flat();
    const text = items.map((item) => encodeURIComponent(textOf(name, item))).join();
    if (kind === '*') return text.replaceAll('%2F', '/').replace(/^\/+/, '');
    return kind ? `;${name}=${text}` : text || refuse(`an empty ${name}`);
  });
  return /\/\.\.?(?:[/;]|$)/.test(path) ? refuse('. or .. as a segment') : path;
}

export function writeQuery(values: Values = {}): string {
  const text = String(new URLSearchParams(textFields(values)));
  return text && `?${text}`;
}

/** Of two with the same name, the later wins. */
export function writeHeaders(...sources: (HeaderValues | Headers | undefined)[]): Headers {
  const headers = new Headers();
  for (const source of sources) {
    const entries = source instanceof Headers ? [...source] : Object.entries(source ?? {});
    for (const [name, value] of entries) {
      if (!isPresent(value)) continue;
      const items = [value].flat().map((item) => (HTTP_DATE.test(name) ? httpDate : String)(textOf(name, item)));
      if (Array.isArray(value) && items.some((item) => /^[^"]*,/.test(item))) {
        throw new TypeError(`An item of the header ${name} has a comma, which would split it.`);
      }
      headers.set(name, items.join(', '));
    }
  }
  return headers;
}

/** Text and bytes go as they are, and anything else as JSON. So does text under a JSON type. */
export function writeBody(body: unknown, headers: Headers): Body {
  const type = headers.get('content-type');
  if (body === undefined) return null;
  if (typeof body === 'string' ? !JSON_TYPE.test(type ?? '') : isRaw(body)) return body as Body;
  if (!type) headers.set('content-type', 'application/json');
  return toJson(body);
}

export function writeForm(values: Values, multipart: boolean | undefined, headers: Headers): Body {
  // `fetch` names the type, with the boundary.
  headers.delete('content-type');
  if (!multipart && !holdsFile(values)) return new URLSearchParams(textFields(values));
  const form = new FormData();
  for (const [name, value] of fieldsOf(values, true)) form.append(name, value);
  return form;
}

function textFields(values: Values): [string, string][] {
  return fieldsOf(values, false).map(([name, value]) => [name, textOf(name, value)]);
}

function fieldsOf(values: Values, multipart: boolean): Field[] {
  return Object.entries(values).flatMap(([name, value]): Field[] => {
    const isStructured = [simplify(value)].flat().map(simplify).some(isNested) && !holdsFile(value);
    // One JSON part suits both a `RequestPart` and a field of a bound form.
    return multipart && isStructured ? [[name, toJson(value)]] : flatten(name, value);
  });
}

function flatten(name: string, given: unknown): Field[] {
  const value = simplify(given);
  if (!isPresent(value)) return [];
  if (!isNested(value)) return [[name, value instanceof Blob ? value : textOf(name, value)]];
  if (Array.isArray(value)) {
    // Brackets say that one value is a list. With nothing after them, it is the empty one.
    if (value.length === 0) return [[`${name}[]`, '']];
    const isIndexed = value.map(simplify).some(isNested) || (value.length === 1 && value[0] === '');
    const plain = value.filter(isPresent).length === 1 ? `${name}[]` : name;
    return value.flatMap((item, index) => flatten(isIndexed ? `${name}[${index}]` : plain, item));
  }
  const fields = Object.entries(value).flatMap(([key, item]) => flatten(`${name}[${quote(key)}]`, item));
  return fields.length > 0 ? fields : [[`_${name}`, 'on']];
}

function quote(key: string): string {
  return /[[\]]|^['"]/.test(key) ? (key.includes("'") ? `"${key}"` : `'${key}'`) : key;
}

/** A `bigint` is written as its digits, and sets and maps as the server writes them. */
function toJson(value: unknown): string {
  const mark = String(Math.random());
  const text = JSON.stringify(value, (name, item: unknown) => {
    if (item instanceof Blob || ArrayBuffer.isView(item))
      throw new TypeError(`${name} is a file, which only a form can carry.`);
    return typeof item === 'bigint' ? `${mark}:${item}` : unwrap(item);
  });
  return text.replace(new RegExp(`"${mark}:(-?\\d+)"`, 'g'), '$1');
}

function unwrap(value: unknown): unknown {
  return value instanceof Set ? [...value] : value instanceof Map ? Object.fromEntries(value) : value;
}

/** An object that stands for one value, as a `Decimal` or a Temporal date does, becomes that. Its fields are its own business. */
function simplify(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  // `toJSON` makes null of an invalid date, which would be left out.
  if (value instanceof Date) return value.toISOString();
  const { toJSON, toString } = value as { toJSON?: unknown; toString?: unknown };
  const json: unknown = typeof toJSON === 'function' ? toJSON.call(value) : unwrap(value);
  if (typeof json !== 'object' || typeof toString !== 'function' || ArrayBuffer.isView(value)) return json;
  const text = String(toString.call(value));
  return text.startsWith('[object ') ? json : text;
}

function textOf(name: string, given: unknown): string {
  const value = simplify(given);
  if (Object(value) === value) throw new TypeError(`The value of ${name} cannot be written as text.`);
  return String(value);
}

/** The server would ignore a condition in ISO 8601, as a `Date`, a Luxon date and a field of a JSON answer give it. */
function httpDate(text: string): string {
  // Temporal adds a zone in brackets. `toISOString` refuses an invalid date, which would be sent in words.
  return /^\d{4}-/.test(text) ? new Date(new Date(text.split('[')[0]!).toISOString()).toUTCString() : text;
}

function isPresent(value: unknown): boolean {
  return value !== undefined && value !== null;
}

/** A list, or an object with fields. A file, a promise and the like are neither. */
function isNested(value: unknown): value is object {
  return /^\[object (?:Object|Array)\]$/.test(Object.prototype.toString.call(value));
}

function holdsFile(given: unknown): boolean {
  const value = simplify(given);
  return value instanceof Blob || (isNested(value) && Object.values(value).some(holdsFile));
}

function isRaw(body: unknown): boolean {
  const types = [Blob, ArrayBuffer, ReadableStream, FormData, URLSearchParams];
  return ArrayBuffer.isView(body) || types.some((type) => body instanceof type);
}
