import { MvcError } from 'koa-webmvc';

const NAME_START = String.raw`A-Za-z_\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff`;
const NAME = new RegExp(String.raw`^[${NAME_START}][${NAME_START}\d.-]*$`);
/** What XML 1.0 cannot hold at all, even as a character reference. */
const ILLEGAL = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const MARKUP = /[&<>"\r]/g;
const MARKUP_OR_NON_ASCII = /[&<>"\r\x80-\u{10ffff}]/gu;
/** A key may be a client's own text, and repeating a long one for each item would multiply the two. */
const LONGEST_REPEATED_NAME = 64;
const NIL = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="true"';
const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Whether an element can have this name without declaring a namespace. */
export function isXmlName(name: string): boolean {
  return NAME.test(name);
}

/**
 * A value as a document. Properties become elements, and a list repeats its element; the items of a list that has no
 * name, or a very long one, are `<item>`s. A key that is no XML name becomes `<entry key="…">`. `null` and `undefined` are left out,
 * except in a list, whose items keep their positions.
 */
export function writeXml(root: string, value: unknown, encoding: string): string {
  const writer = new XmlWriter(/^utf/i.test(encoding) ? MARKUP : MARKUP_OR_NON_ASCII);
  return `<?xml version="1.0" encoding="${encoding}"?>${writer.element(root, simplify(value) ?? '')}`;
}

class XmlWriter {
  /** The objects whose elements have begun and not ended. */
  readonly #open = new Set<object>();

  constructor(private readonly unsafe: RegExp) {}

  element(name: string, value: unknown): string {
    const content = isNothing(value)
      ? undefined
      : typeof value === 'object'
        ? this.#children(value!)
        : this.#escape(String(value as string));
    const tag = isXmlName(name) ? name : 'entry';
    const key = tag === name ? '' : ` key="${this.#escape(name).replace(/[\t\n]/g, reference)}"`;
    return content === undefined ? `<${tag}${key} ${NIL}/>` : `<${tag}${key}>${content}</${tag}>`;
  }

  #children(node: object): string {
    if (this.#open.has(node)) {
      throw new MvcError('NOT_WRITABLE', 'The result cannot be written as XML: it contains itself.');
    }
    this.#open.add(node);
    let xml = '';
    for (const [name, given] of propertiesOf(node)) {
      const child = simplify(given);
      if (isNothing(child)) continue;
      if (!Array.isArray(child) || name.length > LONGEST_REPEATED_NAME) xml += this.element(name, child);
      else for (const item of child) xml += this.element(name, simplify(item));
    }
    this.#open.delete(node);
    return xml;
  }

  #escape(text: string): string {
    return text.replace(ILLEGAL, '\ufffd').replace(this.unsafe, reference);
  }
}

function isNothing(value: unknown): boolean {
  return value === undefined || value === null || typeof value === 'function' || typeof value === 'symbol';
}

function propertiesOf(node: object): [name: string, value: unknown][] {
  if (node instanceof Map) return Array.from(node, ([key, value]) => [String(key), value]);
  return Array.isArray(node) ? [['item', node]] : Object.entries(node);
}

/** A Set as a list, and anything with `toJSON`, such as a Date, as what that gives. */
function simplify(value: unknown): unknown {
  if (value instanceof Set) return [...value];
  const toJSON = (value as { toJSON?: unknown } | null | undefined)?.toJSON;
  return typeof toJSON === 'function' ? (toJSON.call(value) as unknown) : value;
}

function reference(character: string): string {
  return ENTITIES[character] ?? `&#${character.codePointAt(0)};`;
}
