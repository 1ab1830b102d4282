import { type DeclaredType, type ServerSentEvent, type Shape, shapeOf } from '../../api.js';
import { isObject, isPlainObject } from '../../support/objects.js';

const FIELDS = new Set(['data', 'event', 'id', 'retry', 'comment']);
const LINE_BREAK = /\r\n|\r|\n/;

/**
 * An object with nothing but an event's fields is an event, and anything else is the data of one.
 * @param fromEmitter Elsewhere, an `id` without `data` marks a record such as `{ id, comment }`, and so is data.
 */
export function toEvent(item: unknown, fromEmitter: boolean): ServerSentEvent {
  const keys = isPlainObject(item) ? Object.keys(item) : [];
  const hasOnlyFields = keys.length > 0 && keys.every((key) => FIELDS.has(key));
  const isRecord = !fromEmitter && keys.includes('id') && !keys.includes('data');
  return hasOnlyFields && !isRecord ? (item as ServerSentEvent) : { data: item };
}

export function itemShape(type: DeclaredType | undefined): Shape {
  const shape = shapeOf(type);
  return shape.kind === 'list' ? shape.item(0) : shape;
}

/** Whether an item has all the fields that are declared, and its `data` has not. It is then data, whatever their names. */
export function isDeclaredData(item: unknown, declared: Shape): boolean {
  return hasFieldsOf(declared, item) && !hasFieldsOf(declared, (item as ServerSentEvent).data);
}

function hasFieldsOf(shape: Shape, value: unknown): boolean {
  if (shape.kind !== 'object' || !isObject(value)) return false;
  if (shape.variants) return shape.variants.some((variant) => hasFieldsOf(variant, value));
  return [...shape.fields].every(([name, field]) => name in value || field().optional);
}

/** Whether a declared type's items are whole events, such as `{ event, data }`, rather than the data of events. */
export function describesEvents(type: DeclaredType | undefined): boolean {
  const item = itemShape(type);
  return item.kind === 'object' && item.fields.has('data') && [...item.fields.keys()].every((key) => FIELDS.has(key));
}

/** An event as it is sent, given its data as text. No field's text can start another field or event. */
export function formatEvent({ event, id, retry, comment }: ServerSentEvent, data: string | undefined): string {
  const delay = Math.floor(Number(retry ?? NaN));
  const lines = [
    ...manyLines('', comment),
    ...oneLine('id', id),
    ...oneLine('event', event),
    ...oneLine('retry', Number.isSafeInteger(delay) && delay >= 0 ? delay : undefined),
    // A client dispatches no event that lacks a data line.
    ...manyLines('data', data ?? (event ? '' : undefined)),
  ];
  return `${lines.join('')}\n`;
}

type Value = string | number | null | undefined;

function manyLines(field: string, value: Value): string[] {
  if (value === undefined || value === null) return [];
  return String(value)
    .split(LINE_BREAK)
    .map((line) => `${field}: ${line}\n`);
}

/** A client ignores an id that holds NUL. */
function oneLine(field: string, value: Value): string[] {
  return manyLines(field, value?.toString().replace(/[\r\n\0]+/g, ' '));
}
