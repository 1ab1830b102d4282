import { isObject } from '../../../support/objects.js';
import { fits, sourceOf } from './fits.js';
import { Mismatch, pickAt, type Picker } from './mismatch.js';
import type { Output, OutputOf } from './output.js';
import { objectPicker } from './pick-object.js';
import { isItems, pickOther, pickValue, viaToJson } from './values.js';
import { type Variant, variantsOf } from './variants.js';

type PickerOf = (output: Output) => Picker;

/** Compiles an output, and all that is in it, into a function that copies a value's declared fields. */
export function compilePicker(root: Output): Picker {
  const pickers = new Map<Output, Picker>();
  const pickerOf: PickerOf = (output) => {
    let picker = pickers.get(output);
    if (picker) return picker;
    // For an output that contains itself.
    pickers.set(output, (value) => picker!(value));
    pickers.set(output, (picker = compile(output, pickerOf)));
    return picker;
  };
  return pickerOf(root);
}

function compile(output: Output, pickerOf: PickerOf): Picker {
  switch (output.kind) {
    case 'any':
      // A function could only do harm, as a `toJSON`.
      return (value) => (typeof value === 'function' ? undefined : value);
    case 'value':
      return (value) => (isObject(value) && !output.test(value) ? pickValue(value) : value);
    case 'list':
      return listPicker(output, pickerOf);
    case 'object':
      return objectPicker(output, pickerOf);
    default:
      return unionPicker(variantsOf(output), pickerOf);
  }
}

function listPicker({ items, rest, isSet }: OutputOf<'list'>, pickerOf: PickerOf): Picker {
  const positions = items.map(pickerOf);
  const pickRest = rest && pickerOf(rest);
  return (value) => {
    const plain = viaToJson(value);
    if (!Array.isArray(plain) && !isItems(plain)) return pickOther(plain, 'a list');
    const picked: unknown[] = [...plain];
    if (!pickRest) picked.splice(positions.length);
    for (let index = 0; index < picked.length; index++) {
      picked[index] = pickAt(index, index < positions.length ? positions[index]! : pickRest!, picked[index]);
    }
    return isSet ? new Set(picked) : picked;
  };
}

/** An object or list is picked as the first variant that it fits. It is compared only as closely as it takes to tell. */
function unionPicker(variants: readonly Variant[], pickerOf: PickerOf): Picker {
  const pickers = variants.map(pickerOf);
  if (variants.length === 1) return pickers[0]!;
  const values = variants.filter((variant) => variant.kind === 'value');
  const others = variants.filter((variant) => variant.kind !== 'value');

  return (value) => {
    for (const { test } of values) if (test(value)) return value;
    if (others.length <= 1) {
      const isValue = isObject(value) && values.length > 0 && 'toJSON' in value && !isObject(viaToJson(value));
      return others[0] && !isValue ? pickerOf(others[0])(value) : pickValue(value);
    }
    let candidates = others.filter((variant) => fits(variant, value, 'tags'));
    if (candidates.length > 1) candidates = candidates.filter((variant) => fits(variant, value, 'types'));
    if (candidates.length === 1) return pickerOf(candidates[0]!)(value);
    for (const variant of candidates.filter((candidate) => !isOutgrown(candidate, value, candidates))) {
      const picked = pickerOf(variant)(value);
      if (fits(variant, picked, variant === candidates.at(-1) ? 'runnable' : 'rules')) return picked;
    }
    const plain = viaToJson(value);
    if (!isObject(plain)) return pickOther(plain, 'an object or a list');
    throw new Mismatch('is none of the variants that are declared');
  };
}

/** Whether a variant refuses other keys, and the value has one that a later variant declares. */
function isOutgrown(variant: Variant, value: unknown, all: readonly Variant[]): boolean {
  if (variant.kind !== 'object' || !variant.strict) return false;
  return all.slice(all.indexOf(variant) + 1).some((other) => {
    if (other.kind !== 'object') return false;
    const fields = sourceOf(other, value)!;
    return [...other.fields.keys()].some((name) => !variant.fields.has(name) && fields[name] !== undefined);
  });
}
