import { parseXml, XmlElement, XmlText } from '@rgrove/parse-xml';
import { decodeText, LimitExceededError, MalformedRequestError } from 'koa-webmvc';

const INSTANCE_NAMESPACE = /^http:\/\/www\.w3\.org\/(?:1999|2000\/10|2001)\/XMLSchema-instance$/;
/** Attributes that speak to XML processors, not to the application. */
const MARKUP_ATTRIBUTE = /^(?:xmlns$|xmlns:|xml:space$)/;
/** Binding finds an element's attributes and its content apart under this key, for where a schema wants only the content. */
const ELEMENT = Symbol.for('koa-webmvc.element');

/**
 * The root element's content. Attributes and child elements become properties, without namespace prefixes, and a
 * repeated name becomes a list. An element with neither is its text; one with text as well has that under `#text`.
 */
export function readXml(bytes: Uint8Array, charset: string | undefined, depthLimit: number): unknown {
  const root = parse(decodeText(bytes, charset ?? declaredCharset(bytes)), depthLimit);
  const content = contentOf(root, 1, depthLimit);
  return typeof content === 'string' && content.trim() === '' ? {} : content;
}

function parse(text: string, depthLimit: number): XmlElement {
  try {
    // The parser would turn CRLF into LF too, but in time that grows with the square of a text's lines.
    return parseXml(text.trimStart().replace(/\r\n?/g, '\n')).root!;
  } catch (error) {
    // The parser recurses, and runs out of stack some thousands of levels down.
    if (error instanceof RangeError && error.message.includes('call stack')) throw tooDeep(depthLimit);
    const [reason = ''] = (error as Error).message.split('\n', 1);
    throw new MalformedRequestError(`The body is not valid XML: ${reason.slice(0, 200)}`, error);
  }
}

function contentOf(element: XmlElement, depth: number, depthLimit: number): unknown {
  if (depth > depthLimit) throw tooDeep(depthLimit);
  const attributes: [string, string][] = [];
  let isNil = false;
  for (const [name, value] of Object.entries(element.attributes)) {
    if (MARKUP_ATTRIBUTE.test(name)) continue;
    if (!isInstanceAttribute(name, element)) attributes.push([name, value]);
    else if (name.endsWith(':nil') && ['true', '1'].includes(value.trim())) isNil = true;
  }
  // The key of an `<entry>` is its name, which `null` would lose.
  if (isNil)
    return element.name === 'entry' && 'key' in element.attributes ? withAttributes(attributes, [], null) : null;

  const children: [string, unknown][] = [];
  let text = '';
  for (const child of element.children) {
    if (child instanceof XmlElement) children.push([child.name, contentOf(child, depth + 1, depthLimit)]);
    else if (child instanceof XmlText) text += child.text;
  }
  const inside: [string, unknown][] = text.trim() === '' ? children : [...children, ['#text', text]];
  const content = children.length === 0 ? text : objectOf(inside);
  return attributes.length === 0 ? content : withAttributes(attributes, inside, content);
}

function withAttributes(attributes: [string, string][], inside: [string, unknown][], content: unknown): object {
  const value = { attributes: objectOf(attributes), content };
  return Object.defineProperty(objectOf([...attributes, ...inside]), ELEMENT, { value });
}

/** Whether it is in XML Schema's instance namespace. `xsi` is so customary that it counts even if it is not declared. */
function isInstanceAttribute(name: string, element: XmlElement): boolean {
  const colon = name.indexOf(':');
  if (colon === -1) return false;
  const declaration = `xmlns:${name.slice(0, colon)}`;
  for (let scope: unknown = element; scope instanceof XmlElement; scope = scope.parent) {
    if (declaration in scope.attributes) return INSTANCE_NAMESPACE.test(scope.attributes[declaration]!);
  }
  return declaration === 'xmlns:xsi';
}

function objectOf(entries: readonly [string, unknown][]): object {
  const properties = new Map<string, unknown[]>();
  for (const [name, value] of entries) add(properties, name, value);
  return Object.fromEntries(Array.from(properties, ([name, values]) => [name, values.length > 1 ? values : values[0]]));
}

function add(properties: Map<string, unknown[]>, qualifiedName: string, value: unknown): void {
  const name = qualifiedName.slice(qualifiedName.indexOf(':') + 1);
  // These would change a prototype in code that later merges the value.
  if (name === '__proto__' || (name === 'constructor' && Object.hasOwn(Object(value) as object, 'prototype'))) {
    throw new MalformedRequestError(
      `The XML has the forbidden name ${name === 'constructor' ? 'constructor.prototype' : name}.`,
    );
  }
  const values = properties.get(name);
  if (values) values.push(value);
  else properties.set(name, [value]);
}

function tooDeep(depthLimit: number): Error {
  return new LimitExceededError('body.depthLimit', `The XML is nested more than ${depthLimit} deep`);
}

/** What `<?xml … encoding="…"?>` says, or what the zero bytes around the first `<` show. */
function declaredCharset(bytes: Uint8Array): string | undefined {
  const head = String.fromCharCode(...bytes.subarray(0, 200));
  if (head.slice(0, 2).includes('\0')) return head.slice(0, 4).includes('\0\0\0') ? 'utf-32' : 'utf-16';
  const declared = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)/.exec(head)?.[1];
  // A declaration that could be read byte by byte is not in UTF-16, whatever it claims.
  return /^utf-?(?:16|32)/i.test(declared ?? '') ? undefined : declared;
}
