import { isStructure, type Shape } from '../../web/schema/shape.js';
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

/** The object or array that the text holds, if any. Its numbers stay text, which loses no digit. */
export function parseJsonField(text: string): unknown {
  if (!/^\s*[[{]/.test(text)) return undefined;
  try {
    return JSON.parse(text.replace(TOKEN, (token) => (token.startsWith('"') ? token : `"${token}"`)));
  } catch {
    return undefined;
  }
}
