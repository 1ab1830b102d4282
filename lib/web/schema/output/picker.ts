import { runGenerated } from '../../../support/generated-code.js';
import { isObject } from '../../../support/objects.js';
import { messageOf } from '../../../support/text.js';
import type { Reading } from '../reading/reading.js';
import { BY_RULES, BY_TAGS, BY_TYPES, type Closeness, faultAs, faultIn, restAt, sourceOf } from './fits.js';
import { jsonOf } from './orm-models.js';
import {
  isContent,
  isItems,
  isJsonText,
  Mismatch,
  pickKey,
  pickOther,
  pickValue,
  readField,
  thrownAt,
  viaToJson,
} from './values.js';
import { isWithheld, unknownOutput, type Variant, type VariantOf, variantsOf } from './variants.js';

/** Gives a value with only its declared fields, or throws a `Mismatch`. */
export type Picker = (value: unknown) => unknown;

/** Where no other variant is left to choose, a rule that throws is passed over. */
const LAST_CHOICE: Closeness = { rules: true, excused: ['throws'] };

/** Compiles an output, and all that is in it, into a function that copies a value's declared fields. */
export class Pickers {
  /** The variants of the codecs that it has met. */
  readonly codecs: Variant[] = [];
  readonly #compiled = new Map<Reading | Variant, Picker>();
  readonly #keeping: Pickers;

  /** @param onCodec A codec's output is picked as any other, or is kept whole for encoding later, or is encoded. */
  constructor(private readonly onCodec: 'pick' | 'keep' | 'encode') {
    this.#keeping = onCodec === 'encode' ? new Pickers('keep') : this;
  }

  /** For a whole body or item, which may also be bytes or text. Throws a `StartupError` if the output cannot be known. */
  ofBody(output: Reading): Picker {
    const pick = this.#of(output);
    const variants = variantsOf(output);
    if (this.#takesCodec(variants)) return pick;
    const values = variants.filter((variant) => variant.kind === 'value');
    const hasFields = values.length < variants.length;
    return (value) => {
      if (Array.isArray(value)) return pick(value);
      if (isObject(value))
        return isContent(value) && (!hasFields || values.some(({ test }) => test(value))) ? value : pick(value);
      return hasFields && !isJsonText(value) ? value : pick(value);
    };
  }

  #of(output: Reading | Variant, compile = (): Picker => this.#choice(variantsOf(output as Reading))): Picker {
    let picker = this.#compiled.get(output);
    if (picker) return picker;
    // For an output that contains itself.
    this.#compiled.set(output, (value) => picker!(value));
    this.#compiled.set(output, (picker = compile()));
    return picker;
  }

  #variant(variant: Variant): Picker {
    if (variant.codec && this.onCodec !== 'pick') return this.#codec(variant.codec);
    if (variant.kind === 'opaque') throw unknownOutput(variant.name);
    if (variant.kind === 'value') return (value) => pickValue(value, [variant]);
    // A function could only do harm, as a `toJSON`.
    if (variant.kind === 'any') return (value) => (typeof value === 'function' ? undefined : value);
    return this.#of(variant, () => (variant.kind === 'list' ? this.#list(variant) : this.#object(variant)));
  }

  #takesCodec(variants: readonly Variant[]): boolean {
    return this.onCodec !== 'pick' && variants.some(({ codec }) => codec);
  }

  #codec({ encode, input }: NonNullable<Variant['codec']>): Picker {
    const pickInput = this.#keeping.#of(input);
    if (this.onCodec === 'keep') return (value) => value;
    return (value) => {
      let encoded: unknown;
      try {
        encoded = value === undefined ? value : encode(value);
      } catch (cause) {
        const [issue] = (cause as { issues?: { message: string }[] } | undefined)?.issues ?? [];
        throw new Mismatch(`cannot be encoded: ${issue?.message ?? messageOf(cause)}`, { cause });
      }
      return pickInput(encoded);
    };
  }

  /** An object or list is picked as the first variant that it fits. It is compared only as closely as it takes to tell. */
  #choice(variants: readonly Variant[]): Picker {
    this.codecs.push(...variants.filter(({ codec }) => codec));
    const values = variants.filter(
      (each): each is VariantOf<'value'> => each.kind === 'value' && !this.#takesCodec([each]),
    );
    const others = variants.filter((each) => !values.includes(each as VariantOf<'value'>));
    const pickers = new Map(others.map((variant) => [variant, this.#variant(variant)]));
    // Rules are run on what is picked, before it is encoded.
    const trials = new Map(others.map((variant) => [variant, this.#keeping.#variant(variant)]));
    const [only] = pickers.values();
    if (!only) return (value) => pickValue(value, values);
    const hasValues = values.some(({ blank }) => !blank);
    if (others.length === 1 && !hasValues && !others[0]!.codec) return only;

    return (value) => {
      if (values.some(({ test }) => test(value))) return pickValue(value, values);
      if (others.length === 1) {
        const isValue = hasValues && !others[0]!.codec && !isObject(viaToJson(value));
        return isValue ? pickValue(value, values) : only(value);
      }
      let candidates = others.filter((variant) => !faultAs(variant, value, BY_TAGS));
      if (candidates.length > 1) candidates = candidates.filter((variant) => !faultAs(variant, value, BY_TYPES));
      if (candidates.length === 1) return pickers.get(candidates[0]!)!(value);
      for (const variant of candidates.filter((candidate) => !isOutgrown(candidate, value, candidates))) {
        const picked = trials.get(variant)!(value);
        if (faultAs(variant, picked, variant === candidates.at(-1) ? LAST_CHOICE : BY_RULES)) continue;
        return this.#keeping === this ? picked : pickers.get(variant)!(picked);
      }
      const plain = viaToJson(value);
      if (isObject(plain)) throw new Mismatch('is none of the variants that are declared');
      return hasValues ? pickValue(value, values) : pickOther(plain, 'an object or a list');
    };
  }

  #list(variant: VariantOf<'list'>): Picker {
    const { items, rest, isSet } = variant;
    const positions = items.map((item) => this.#of(item));
    const pickRest = rest && this.#of(rest);
    return (value) => {
      const plain = jsonOf(value, variant);
      if (!Array.isArray(plain) && !isItems(plain)) return pickOther(plain, 'a list');
      const picked: unknown[] = [...plain];
      if (!pickRest) picked.splice(positions.length);
      while (picked.length <= positions.length && picked.length > 0 && picked.at(-1) === undefined) picked.pop();
      let index = 0;
      try {
        for (; index < picked.length; index++) {
          const item = index < positions.length ? positions[index]!(picked[index]) : pickRest!(picked[index]);
          if (item === undefined && faultIn(items[index] ?? rest!, null, BY_TYPES))
            throw new Mismatch('is undefined, which JSON has no word for in a list');
          picked[index] = item;
        }
      } catch (error) {
        throw thrownAt(index, error);
      }
      return isSet ? new Set(picked) : picked;
    };
  }

  /** Copies the declared fields of an object or a Map into a plain object. An absent field stays absent. */
  #object(variant: VariantOf<'object'>): Picker {
    const fields = [...variant.fields].filter(([, field]) => !isWithheld(field));
    for (const part of [...variant.rest.flat(), ...fields.map(([, field]) => field)]) this.#of(part);
    const entry = (key: unknown, declared: Reading | undefined, value: unknown): [unknown, unknown][] => {
      try {
        const picked = declared && !isWithheld(declared) ? this.#of(declared)(value) : undefined;
        return picked === undefined ? [] : [[key, picked]];
      } catch (error) {
        throw thrownAt(String(key), error);
      }
    };

    const pick: Picker = (value) => {
      const plain = jsonOf(value, variant);
      if (variant.isMap && plain instanceof Map) {
        const [keys, values] = variant.rest[0]!;
        const declared = [...plain].filter(([key]) => !faultIn(keys, key, BY_RULES));
        return new Map(declared.flatMap(([key, item]) => entry(pickKey(key), values, item)));
      }
      const source = sourceOf(variant, value, plain);
      if (!source) return pickOther(plain, 'an object');
      const others = variant.rest.length > 0 ? Object.keys(source).filter((key) => !variant.fields.has(key)) : [];
      return Object.fromEntries([
        ...fields.flatMap(([name, field]) => entry(name, field, readField(source, name))),
        ...others.flatMap((key) => entry(key, restAt(variant, key), source[key])),
      ]) as unknown;
    };
    const isSimple = variant.rest.length === 0 && !fields.some(([name]) => name in Object.prototype);
    return (isSimple && this.#generate(fields, pick)) || pick;
  }

  /**
   * The same as `general` for an ordinary object, in code of its own for each schema: V8 then sees one kind of object at
   * each place, which is many times faster. Field names enter the code only as JSON strings.
   */
  #generate(fields: readonly (readonly [string, Reading])[], general: Picker): Picker | undefined {
    const names = fields.map(([name]) => JSON.stringify(name));
    const each = (write: (name: string, index: number) => string, separator = '\n'): string =>
      names.map(write).join(separator);
    // Where only single values are declared, the usual ones need no picking.
    const needsPicking = (index: number): string => {
      const [f, variants] = [`f${index}`, variantsOf(fields[index]![1])];
      if (this.#takesCodec(variants) || variants.some(({ kind }) => kind !== 'value')) return `${f} !== undefined`;
      const takesDate = variants.some((variant) => variant.kind === 'value' && variant.type === Date);
      const isDate = takesDate ? `|| (${f} instanceof Date && ${f}.getTime() === ${f}.getTime())` : '';
      return `!(typeof ${f} === 'string' || Number.isFinite(${f}) || typeof ${f} === 'boolean' || ${f} == null ${isDate})`;
    };
    const code = `${each((_, index) => `const pick${index} = pickers[${index}];`)}
    return (value) => {
      if (typeof value !== 'object' || value === null || value.toJSON !== undefined) return general(value);
      if (value[Symbol.iterator] !== undefined || value[Symbol.toStringTag] !== undefined) return general(value);
      let at;
      try {
        ${each((name, i) => `let f${i} = value[${name}]; if (${needsPicking(i)}) { at = ${name}; f${i} = pick${i}(f${i}); }`)}
        if (true ${each((_, i) => `&& f${i} !== undefined`)}) return { ${each((name, i) => `${name}: f${i}`, ', ')} };
        const picked = {};
        ${each((name, i) => `if (f${i} !== undefined) picked[${name}] = f${i};`)}
        return picked;
      } catch (error) {
        throw thrownAt(at, error);
      }
    }`;
    return runGenerated(code, { general, thrownAt, pickers: fields.map(([, field]) => this.#of(field)) });
  }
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
