import { ANY, fieldOf, listOf, objectOf, type ObjectShape, type Shape } from '../../web/schema/shape.js';
import { valueAt } from '../../web/schema/validate.js';
import { isIndex } from '../model/field-name.js';
import { narrow, requiredFields } from './choose-variant.js';
import type { InputNode } from './input-node.js';
import { compileAttempt, type FindConverter } from './text-conversion.js';

const ANY_LIST = listOf(() => ANY);
const ANY_OBJECT = objectOf({}, () => ANY, ANY);

/** Where a schema allows several shapes, or reveals none: the one that suits what was sent. */
export async function chooseShape(
  shape: Shape,
  node: InputNode,
  existing: unknown,
  find: FindConverter,
): Promise<Shape> {
  if (shape.kind === 'any') return guess(node);
  if (shape.kind === 'list') return shape.or && (await fitsSingle(shape.or, node, find)) ? shape.or : shape;
  if (shape.kind !== 'object') return shape;
  if (shape.or && !hasFieldsOf(shape, node)) return chooseShape(shape.or, node, existing, find);
  if (!shape.variants) return shape;
  const fitting: Shape[] = [];
  for (const variant of shape.variants) {
    if (await fitsLiterals(variant as ObjectShape, node, existing, find)) fitting.push(variant);
  }
  const has = (name: string): boolean => node.children.has(name) || valueAt(existing, [name]) !== undefined;
  return narrow(shape, fitting, [...node.children.keys()], has);
}

/** The root of a form is an object, whatever else the schema would take. */
export function asRoot(shape: Shape): Shape {
  if (shape.kind === 'any') return ANY_OBJECT;
  return shape.kind === 'object' && shape.or ? { ...shape, or: undefined } : shape;
}

function guess(node: InputNode): Shape {
  if (node.json) return node.json === 'list' ? ANY_LIST : ANY_OBJECT;
  if (node.children.size > 0) return countsUp(node) ? ANY_LIST : ANY_OBJECT;
  return node.listed || node.texts().length + node.files.length > 1 ? ANY_LIST : ANY;
}

/** Whether the keys are 0, 1, 2 and so on. Other numbers may be a record's keys, which a list would lose. */
function countsUp({ children }: InputNode): boolean {
  return children.size > 0 && [...children.keys()].every((key) => isIndex(key) && Number(key) < children.size);
}

function hasFieldsOf(shape: ObjectShape, node: InputNode): boolean {
  if (node.json) return node.json === 'object';
  if (shape.or?.kind === 'list' && countsUp(node)) return false;
  if (node.marked && node.sources.length === 0 && shape.or?.kind !== 'list' && requiredFields(shape).length === 0)
    return true;
  return [...node.children.keys()].some((key) => fieldOf(shape, key));
}

async function fitsSingle(single: Shape, node: InputNode, find: FindConverter): Promise<boolean> {
  const texts = node.texts(true);
  if (node.listed || node.children.size > 0 || texts.length !== 1) return false;
  return (await compileAttempt(single, find)(texts[0]!)) !== undefined;
}

/** Whether each of the variant's literal fields, such as `type: 'card'`, agrees with what was sent or is already there. */
async function fitsLiterals(
  variant: ObjectShape,
  node: InputNode,
  existing: unknown,
  find: FindConverter,
): Promise<boolean> {
  for (const [name, field] of variant.fields) {
    const shape = field();
    if (shape.kind !== 'literal') continue;
    const [text] = node.children.get(name)?.texts() ?? [];
    const value = text?.trim() ? ((await compileAttempt(shape, find)(text)) ?? text) : valueAt(existing, [name]);
    if (value !== undefined && value !== null && !shape.values.includes(value)) return false;
  }
  return true;
}
