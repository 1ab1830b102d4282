import { isObject, toList } from '../../support/objects.js';
import { isStructure, type Shape } from '../../web/schema/shape.js';
import type { InputNode } from './input-node.js';
import { isText } from './text-conversion.js';

/** A string or a number. An unclosed string matches to the end, so that no text is scanned twice. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d+(?:\.\d+)?(?:e[+-]?\d+)?/gi;

/** Whether a form may send the field as JSON, which is OpenAPI's default for an object and for a list of objects or lists. */
export function takesJson(shape: Shape): boolean {
  if (!isStructure(shape) || (shape.or && isText(shape.or))) return false;
  if (shape.kind === 'object') return true;
  const item = shape.item(0);
  return item.kind === 'list' || (item.kind === 'object' && takesJson(item));
}

/**
 * If the field was sent as JSON, puts that in the node as if each value had been sent under a nested name. A list may be
 * one array, or one object for each item.
 * @param count Is told of each value, and how far below the node it lies.
 */
export function expandJson(node: InputNode, shape: Shape, count: (depth: number) => void): void {
  const documents = node.sources.length > 0 && takesJson(shape) ? node.texts().map(parseJson) : [];
  if (documents.length === 0 || documents.includes(undefined)) return;
  const fill = (target: InputNode, value: unknown, depth: number): void => {
    count(depth);
    if (value === null) target.json = 'null';
    else if (!isObject(value)) target.sources.push(() => [String(value as string)]);
    else {
      target.json = Array.isArray(value) ? 'list' : 'object';
      for (const [key, item] of Object.entries(value)) {
        fill(target.child(Array.isArray(value) ? String(target.children.size) : key), item, depth + 1);
      }
    }
  };
  node.sources = [];
  for (const document of documents) fill(node, shape.kind === 'list' ? toList(document) : document, 0);
}

/** The object or array that the text holds, if any. Its numbers stay text, which loses no digit. */
function parseJson(text: string): unknown {
  if (!/^\s*[[{]/.test(text)) return undefined;
  try {
    return JSON.parse(text.replace(TOKEN, (token) => (token.startsWith('"') ? token : `"${token}"`)));
  } catch {
    return undefined;
  }
}
