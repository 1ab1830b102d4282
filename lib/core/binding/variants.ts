import { getOrAdd, isPlainObject } from '../../support/objects.js';
import { parseBoolean } from '../../support/text.js';
import { anyOf } from '../../web/schema/combine-shapes.js';
import { fieldOf, type ObjectShape, type Shape } from '../../web/schema/shape.js';

const requiredNames = new WeakMap<Shape, string[]>();

/** The fields without which the object cannot be valid, even if `null` is supplied for those that take it. */
export function requiredFields(shape: ObjectShape): readonly string[] {
  const isRequired = (name: string): boolean => !fieldOf(shape, name)!.optional && !fieldOf(shape, name)!.nullable;
  return getOrAdd(requiredNames, shape, () => [...shape.fields.keys()].filter(isRequired));
}

/**
 * Narrows a union of objects by three tests, each of which counts only if some variant passes it: the literal fields
 * agree, no required field is lacking, and every key is declared.
 * @param agreeing The variants whose literal fields agree.
 * @param has Whether the value has a field, sent or not.
 */
export function narrow(
  union: ObjectShape,
  agreeing: readonly Shape[],
  keys: readonly string[],
  has: (name: string) => boolean,
): Shape {
  if (agreeing.length <= 1) return agreeing[0] ?? union;
  const complete = agreeing.filter((variant) => requiredFields(variant as ObjectShape).every(has));
  const candidates = complete.length > 0 ? complete : agreeing;
  const known = keys.filter((key) => agreeing.some((variant) => fieldOf(variant, key)));
  const exact = candidates.filter((variant) => known.every((key) => fieldOf(variant, key)));
  const best = exact.length > 0 ? exact : candidates;
  return best.length === union.variants!.length ? union : best.length === 1 ? best[0]! : anyOf(best);
}

/**
 * The option of a union that a parsed value is meant for, as far as its structure and its literal fields show.
 * @param contentOf For a format that does not tell lists, objects and single values apart, such as XML: a value's content.
 */
export function optionFor(value: unknown, shape: Shape, contentOf?: (value: unknown) => unknown): Shape {
  if (shape.kind === 'list' && shape.or) {
    return (contentOf ? typeof contentOf(value) === 'string' : !Array.isArray(value)) ? shape.or : shape;
  }
  if (shape.kind !== 'object') return shape;
  if (!isPlainObject(value)) return shape.or ? optionFor(value, shape.or, contentOf) : shape;
  if (!shape.variants) return shape;
  const keys = Object.keys(value).filter((key) => fieldOf(shape, key));
  if (keys.length === 0) return shape.or && contentOf ? optionFor(value, shape.or, contentOf) : shape;
  const agreeing = shape.variants.filter((variant) =>
    keys.every((key) => agrees(contentOf ? contentOf(value[key]) : value[key], fieldOf(variant, key))),
  );
  return narrow(shape, agreeing, keys, (name) => Object.hasOwn(value, name));
}

function agrees(sent: unknown, field: Shape | undefined): boolean {
  if (field?.kind !== 'literal' || field.values.includes(sent)) return true;
  if (typeof sent === 'object') return sent === null;
  const text = String(sent as string).trim();
  return field.values.some((known) =>
    typeof known === 'boolean' ? known === parseBoolean(text) : String(known).trim() === text,
  );
}
