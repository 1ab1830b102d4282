import { type DeclaredType, Int, type Shape, shapeOf } from '../../api.js';
import { isListType, isSchema } from '../../toolkit.js';
import { getOrAdd } from '../../support/objects.js';

/** A number of fewer characters survives `JSON.parse`. */
const LONG_NUMBER = /[\d.]{16}/;
/** The time that reading a `BigInt` takes grows faster than its length. */
const INTEGER = /^-?\d{1,1000}$/;

const holdingBigInts = new WeakMap<object, boolean>();

/** `JSON.parse`, but a long number keeps all its digits wherever the declared type can hold them. */
export function parseExactly(text: string, declared: DeclaredType | undefined): unknown {
  const value: unknown = JSON.parse(text);
  const type = isListType(declared) ? declared[0] : declared;
  if (type === undefined || type === Object || type === Number || type === Int) return value;
  // Such a type is made from text by a TypeConverter.
  if (!isSchema(type)) return LONG_NUMBER.test(text) ? parseWithDigits(text) : value;
  const wanted = holdingBigInts.get(type) ?? getOrAdd(holdingBigInts, type, () => holdsBigInt(shapeOf(type)));
  return wanted && LONG_NUMBER.test(text) ? restore(value, parseWithDigits(text), shapeOf(declared)) : value;
}

/** Parses valid JSON, with each long number as a string. */
function parseWithDigits(text: string): unknown {
  let inString = false;
  return JSON.parse(
    text.replace(/\\.|"|-?\d[\d.eE+-]*/g, (token) => {
      if (token === '"') inString = !inString;
      return inString || token.length < 16 ? token : `"${token}"`;
    }),
  );
}

/** Puts a BigInt in place of each rounded number whose shape takes one. */
function restore(value: unknown, digits: unknown, shape: Shape): unknown {
  if (typeof value === 'number') {
    const rounded = typeof digits === 'string' && !Number.isSafeInteger(value) && INTEGER.test(digits);
    return rounded && optionsOf(shape).some(isBigInt) ? BigInt(digits) : value;
  }
  if (typeof value !== 'object' || value === null) return value;
  const node = value as Record<string, unknown>;
  const container = optionsOf(shape).find(({ kind }) => kind === (Array.isArray(value) ? 'list' : 'object'));
  for (const key of container ? Object.keys(node) : []) {
    const child = childOf(container!, key);
    if (child) node[key] = restore(node[key], (digits as typeof node)[key], child);
  }
  return node;
}

function childOf(shape: Shape, key: string): Shape | undefined {
  if (shape.kind === 'list') return shape.item(Number(key));
  return shape.kind === 'object' ? (shape.fields.get(key) ?? shape.rest)?.() : undefined;
}

/** The shape, and the other options of the union that it stands for. */
function optionsOf(shape: Shape): Shape[] {
  if (shape.kind === 'union') return shape.options.flatMap(optionsOf);
  return 'or' in shape && shape.or ? [shape, ...optionsOf(shape.or)] : [shape];
}

function isBigInt(shape: Shape): boolean {
  if (shape.kind === 'literal') return shape.values.some((value) => typeof value === 'bigint');
  return shape.kind === 'scalar' && shape.type === BigInt;
}

/** A recursive schema may make new shapes without end, so a long search counts as yes. */
function holdsBigInt(root: Shape): boolean {
  const shapes = new Set([root]);
  for (const shape of shapes) {
    if (isBigInt(shape) || shapes.size > 5000) return true;
    for (const option of optionsOf(shape)) shapes.add(option);
    if (shape.kind === 'list') for (let at = 0; at <= (shape.positions ?? 0); at++) shapes.add(shape.item(at));
    if (shape.kind === 'object')
      for (const field of [...shape.fields.values(), shape.rest]) if (field) shapes.add(field());
  }
  return false;
}
