import { parseXml, XmlElement } from '@rgrove/parse-xml';
import { decodeText, LimitExceededError, MalformedRequestError } from 'koa-webmvc';

/**
 * The root element's content. Attributes and child elements become properties, without namespace prefixes, and a
 * repeated name becomes a list. An element with neither is its text; one with text as well has that under `#text`.
 */
export function readXml(bytes: Uint8Array, charset: string | undefined, depthLimit: number): unknown {
  const text = decodeText(bytes, charset ?? declaredCharset(bytes));
  const tooDeep = (): Error =>
    new LimitExceededError('body.depthLimit', `The XML is nested more than ${depthLimit} deep`);

  function contentOf(element: XmlElement, depth: number): unknown {
    if (depth > depthLimit) throw tooDeep();
    const attributes = Object.entries(element.attributes).filter(([name]) => !/^(?:xmlns(?::|$)|xsi:)/.test(name));
    const children = element.children.filter((child) => child instanceof XmlElement);
    if (/^(?:true|1)$/.test(element.attributes['xsi:nil'] ?? '')) return null;
    if (attributes.length + children.length === 0) return depth === 1 && element.text.trim() === '' ? {} : element.text;

    const groups = new Map<string, unknown[]>();
    for (const [qualified, value] of [
      ...attributes,
      ...children.map((child) => [child.name, contentOf(child, depth + 1)] as const),
    ]) {
      const name = qualified.slice(qualified.indexOf(':') + 1);
      if (name === '__proto__') throw new MalformedRequestError('The XML has the forbidden name __proto__.');
      if (!groups.get(name)?.push(value)) groups.set(name, [value]);
    }
    const own = element.children
      .flatMap((child) => ('text' in child && !(child instanceof XmlElement) ? child.text : []))
      .join('');
    if (own.trim() !== '') groups.set('#text', [own]);
    return Object.fromEntries(Array.from(groups, ([name, values]) => [name, values.length === 1 ? values[0] : values]));
  }

  let root: XmlElement | null;
  try {
    ({ root } = parseXml(text.trimStart()));
  } catch (error) {
    // The parser recurses, and runs out of stack some thousands of levels down.
    if (error instanceof RangeError) throw tooDeep();
    throw new MalformedRequestError(
      `The body is not valid XML: ${(error as Error).message.split('\n', 1)[0]!.slice(0, 200)}`,
      error,
    );
  }
  return contentOf(root!, 1);
}

/** What `<?xml … encoding="…"?>` says, or what the zero bytes around the first `<` show. */
function declaredCharset(bytes: Uint8Array): string | undefined {
  const head = String.fromCharCode(...bytes.subarray(0, 200));
  if (head.slice(0, 2).includes('\0')) return head.slice(0, 4).includes('\0\0\0') ? 'utf-32' : 'utf-16';
  const declared = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)/.exec(head)?.[1];
  // A declaration that could be read byte by byte is not in UTF-16, whatever it claims.
  return /^utf-?(?:16|32)/i.test(declared ?? '') ? undefined : declared;
}
