import { MvcError } from 'koa-webmvc';

const NAME =
  /^[A-Za-z_\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff][\w.\-\xc0-\xd6\xd8-\xf6\xf8-\u037d\u037f-\u1fff\u3001-\ud7ff]*$/;
/** What XML 1.0 cannot hold at all, even as a character reference. */
const ILLEGAL = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

/**
 * A value as a document. Properties become elements, and a list repeats its element; the items of a list that has no
 * name are `<item>`s. A key that is no XML name becomes `<entry key="…">`. `null` and `undefined` are left out.
 */
export function writeXml(root: string, value: unknown, encoding: string): string {
  const unsafe = /^utf/i.test(encoding) ? /[&<>"\r]/g : /[&<>"\r]|[^\0-\x7f]/gu;
  const escape = (text: string): string => text.replace(ILLEGAL, '\ufffd').replace(unsafe, reference);
  const open = new Set<object>();

  function element(name: string, given: unknown): string {
    const item = simplify(given);
    if (item === undefined || item === null || typeof item === 'function' || typeof item === 'symbol') return '';
    const [start, end] = NAME.test(name)
      ? [name, name]
      : [`entry key="${escape(name).replace(/[\t\n]/g, reference)}"`, 'entry'];
    return `<${start}>${typeof item === 'object' ? contentOf(item) : escape((item as string).toString())}</${end}>`;
  }

  function contentOf(node: object): string {
    if (open.has(node)) throw new MvcError('NOT_WRITABLE', 'The result cannot be written as XML: it contains itself.');
    open.add(node);
    const entries = Array.isArray(node) ? [['item', node] as const] : Object.entries(node);
    const parts = entries.flatMap(([name, given]: readonly [string, unknown]) => {
      const child = simplify(given);
      return (Array.isArray(child) ? child : [child]).map((item: unknown) => element(name, item));
    });
    open.delete(node);
    return parts.join('');
  }

  return `<?xml version="1.0" encoding="${encoding}"?>${element(root, value) || element(root, '')}`;
}

function simplify(value: unknown): unknown {
  if (value instanceof Map) return Object.fromEntries(value) as unknown;
  if (value instanceof Set) return [...value];
  const toJSON = (value as { toJSON?: unknown } | null | undefined)?.toJSON;
  return typeof toJSON === 'function' ? (toJSON.call(value) as unknown) : value;
}

function reference(character: string): string {
  return { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }[character] ?? `&#${character.codePointAt(0)};`;
}
