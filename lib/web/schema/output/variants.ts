import { getOrAdd } from '../../../support/objects.js';
import { type Output, type OutputOf, union } from './output.js';

export type Variant = OutputOf<'any' | 'value' | 'list' | 'object'>;

const flattened = new WeakMap<Output, readonly Variant[]>();
/** The same two outputs give the same intersection. Otherwise a recursive one would never end. */
const intersections = new WeakMap<Output, WeakMap<Output, Output>>();

/** The plain alternatives of an output: unions within unions are flattened, and intersections are merged. */
export function variantsOf(output: Output): readonly Variant[] {
  if (output.kind !== 'union' && output.kind !== 'intersection') return [output];
  return getOrAdd(flattened, output, () => {
    // For a union that has itself as an option.
    flattened.set(output, []);
    const [left = [], right = []] = output.options.map(variantsOf);
    const variants =
      output.kind === 'union'
        ? output.options.flatMap(variantsOf)
        : left.flatMap((a) => right.flatMap((b) => merge(a, b)));
    const { check } = output;
    return check ? variants.map((variant) => ({ ...variant, check: both(variant.check, check) })) : variants;
  });
}

/** Whether a schema, or anything in it, gives another type than it takes. */
export function converts(output: Output, seen = new Set<Output>()): boolean {
  if (seen.has(output)) return false;
  seen.add(output);
  return output.converts === true || childrenOf(output).some((child) => converts(child, seen));
}

function childrenOf(output: Output): readonly Output[] {
  if (output.kind === 'object') return [...output.fields.values(), ...output.rest.flat()];
  if (output.kind === 'list') return output.rest ? [...output.items, output.rest] : output.items;
  return 'options' in output ? output.options : [];
}

function merge(a: Variant, b: Variant): Variant[] {
  if (a.kind === 'any' || b.kind === 'any') return [a.kind === 'any' ? b : a];
  if (a.kind === 'object' && b.kind === 'object') {
    const fields = new Map(a.fields);
    for (const [name, field] of b.fields) fields.set(name, intersect(a.fields.get(name), field)!);
    const rest = a.rest.flatMap(([keyA, valueA]) =>
      b.rest.map(([keyB, valueB]) => [intersect(keyA, keyB)!, intersect(valueA, valueB)!] as const),
    );
    // The rules see the fields of both, which a strict object or a record would refuse.
    const [left, right] = [a, b].map((side) => (side.strict || side.rest.length > 0 ? undefined : side.check));
    return [{ kind: 'object', fields, rest: [...rest, ...a.rest, ...b.rest], check: both(left, right) }];
  }
  const check = both(a.check, b.check);
  if (a.kind === 'list' && b.kind === 'list') {
    const positions = a.items.length > b.items.length ? a.items : b.items;
    const items = positions.map((_, index) => intersect(a.items[index] ?? a.rest, b.items[index] ?? b.rest) ?? union());
    return [{ ...a, items, rest: a.rest && b.rest && intersect(a.rest, b.rest), check }];
  }
  return a.kind === 'value' && b.kind === 'value' ? [{ ...a, test: both(a.test, b.test)!, check }] : [];
}

function intersect(a: Output | undefined, b: Output | undefined): Output | undefined {
  if (!a || !b || a === b) return a ?? b;
  const withA = getOrAdd(intersections, a, () => new WeakMap());
  return getOrAdd(withA, b, () => ({ kind: 'intersection', options: [a, b] }));
}

function both(first: Output['check'], second: Output['check']): Output['check'] {
  return first && second ? (value, lenient) => first(value, lenient) && second(value, lenient) : (first ?? second);
}
