import { parseXml, XmlElement, XmlText } from '@rgrove/parse-xml';
import { decodeText, LimitExceededError, MalformedRequestError } from 'koa-webmvc';

/** Attributes that speak to XML processors, not to the application. */
const MARKUP_ATTRIBUTE = /^(?:xmlns$|xmlns:|xsi:|xml:space$)/;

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
  if (['true', '1'].includes(element.attributes['xsi:nil'] ?? '')) return null;

  const properties = new Map<string, unknown[]>();
  for (const [name, value] of Object.entries(element.attributes)) {
    if (!MARKUP_ATTRIBUTE.test(name)) add(properties, name, value);
  }
  let text = '';
  for (const child of element.children) {
    if (child instanceof XmlElement) add(properties, child.name, contentOf(child, depth + 1, depthLimit));
    else if (child instanceof XmlText) text += child.text;
  }
  if (properties.size === 0) return text;
  if (text.trim() !== '') add(properties, '#text', text);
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
