import type { ListShape } from '../../web/schema/shape.js';
import type { InputNode } from './input-node.js';
import { hasLiteral, isText, takes } from './text-conversion.js';

/** The values under a list's name, split at literal commas. Clients that repeat a name do not all escape those in text. */
export function splitValues(node: InputNode, list: ListShape): readonly string[] {
  const values = node.texts();
  const isWhole = (value: string, index: number): boolean =>
    isText(list.item(index)) || (value.includes(',') && hasLiteral(list.item(index), value));
  return values.length > 1 && values.some(isWhole) ? values : node.texts(true);
}

/**
 * The items of a list, from values that were already split at literal commas. A comma that is left was escaped. Browsers
 * escape them all, so it separates too, but not in text, nor where it could be the decimal comma in one of several items.
 * @param bracketed The values were sent as `name[]`, so each is one item.
 */
export function listItems(values: readonly string[], list: ListShape, bracketed: boolean): readonly string[] {
  const item = list.item(0);
  if (values.length === 1 && values[0] === '') return [];
  const isEnum = !list.positions && takes(item, String) && !takes(item, Number) && item.kind === 'literal';
  if (bracketed || isText(item) || (values.length > 1 && !isEnum)) return values;
  return values.flatMap((value) => (hasLiteral(item, value) ? value : value.split(',')));
}
