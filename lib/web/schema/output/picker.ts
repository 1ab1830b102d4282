import { runGenerated } from '../../../support/generated-code.js';
import { isPlainDate } from '../../../support/json.js';
import { isObject, isPlainObject } from '../../../support/objects.js';
import { messageOf } from '../../../support/text.js';
import type { Reading } from '../reading/reading.js';
import { BY_RULES, BY_TAGS, BY_TYPES, byTag, type Closeness, faultAs, faultIn, restAt, sourceOf } from './fits.js';
import { jsonOf } from './orm-models.js';
import {
  type Fields,
  isContent,
  isItems,
  isJsonText,
  isSimple,
  Mismatch,
  pickAny,
  pickKey,
  pickOther,
  pickValue,
  readField,
  thrownAt,
  viaToJson,
} from './values.js';
import { blankOf, isWithheld, unknownOutput, type Variant, type VariantOf, variantsOf } from './variants.js';

/** Gives a value with only its declared fields, or throws a `Mismatch`. */
type Picker = (value: unknown) => unknown;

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

  /**
   * For a whole body or item, which may also be bytes. Throws a `StartupError` if the output cannot be known.
   * @param isItem Text may stand among a stream's objects, as the data of a last event does.
   */
  ofBody(output: Reading, isItem: boolean): Picker {
    const pick = this.#of(output);
    const variants = variantsOf(output);
    if (this.#takesCodec(variants)) return pick;
    const values = variants.filter((variant) => variant.kind === 'value');
    const hasFields = values.length < variants.length;
    return (value) => {
      if (Array.isArray(value)) return pick(value);
      if (isObject(value))
        return isContent(value) && (!hasFields || values.some(({ test }) => test(value))) ? value : pick(value);
      return isItem && hasFields && !isJsonText(value) ? value : pick(value);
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

  /** Gives nothing for an item or a key's value that is not declared, or is withheld. */
  #ofPart(output: Reading | undefined): Picker {
    return output && !isWithheld(output) ? this.#of(output) : () => undefined;
  }

  #variant(variant: Variant): Picker {
    if (variant.codec && this.onCodec !== 'pick') return this.#codec(variant.codec);
    if (variant.kind === 'opaque') throw unknownOutput(variant.name);
    if (variant.kind === 'value') return (value) => pickValue(value, [variant]);
    if (variant.kind === 'any') return pickAny;
    return this.#of(variant, () => (variant.kind === 'list' ? this.#list(variant) : this.#object(variant)));
  }

  #takesCodec(variants: readonly Variant[]): boolean {
    return this.onCodec !== 'pick' && variants.some(({ codec }) => codec);
  }

  #takesOnlyValues(output: Reading): boolean {
    const variants = variantsOf(output);
    return variants.every(({ kind }) => kind === 'value') && !this.#takesCodec(variants) && !isWithheld(output);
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
    if (!only) return (value) => (isSimple(value) ? value : pickValue(value, values));
    const hasValues = values.some(({ blank }) => !blank);
    if (others.length === 1 && !hasValues && !others[0]!.codec) return only;
    const tagged = byTag(others);

    return (value) => {
      const known = tagged(value);
      if (known) return pickers.get(known)!(value);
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
    const positions = items.map((item) => this.#ofPart(item));
    const pickRest = rest && this.#ofPart(rest);
    const pickItem = (item: unknown, index: number): unknown => {
      const picked = index < positions.length ? positions[index]!(item) : pickRest!(item);
      if (picked !== undefined || !faultIn(items[index] ?? rest!, null, BY_TYPES)) return picked;
      throw new Mismatch('is undefined, which JSON has no word for in a list');
    };
    const areSingle = [...items, ...(rest ? [rest] : [])].every((item) => this.#takesOnlyValues(item));
    return (value) => {
      const plain = Array.isArray(value) && !('toJSON' in value) ? value : jsonOf(value, variant);
      if (!Array.isArray(plain) && !isItems(plain)) return pickOther(plain, 'a list');
      const picked: unknown[] = [...plain];
      if (!pickRest) picked.splice(positions.length);
      while (picked.length <= positions.length && picked.length > 0 && picked.at(-1) === undefined) picked.pop();
      let index = 0;
      try {
        for (; index < picked.length; index++) {
          if (!areSingle || !isSimple(picked[index])) picked[index] = pickItem(picked[index], index);
        }
      } catch (error) {
        throw thrownAt(index, error);
      }
      return isSet ? new Set(picked) : picked;
    };
  }

  /** Copies the declared fields of an object or a Map into a plain object. An absent field stays absent. */
  #object(variant: VariantOf<'object'>): Picker {
    const { rest } = variant;
    const fields = [...variant.fields].filter(([, field]) => !isWithheld(field));
    const pickers = fields.map(([name, field]) => ({ name, pick: this.#of(field) }));
    for (const part of rest.flat()) this.#of(part);
    const takesAnyKey = rest[0] && variantsOf(rest[0][0]).some(isAnyText);
    const pickFirstRest = this.#ofPart(rest[0]?.[1]);
    const relations = fields.filter(([, field]) => isRequiredStructure(field)).map(([name]) => name);
    // To Sequelize and TypeORM, a relation that is not loaded is just absent.
    const ifLoaded = (value: unknown, picked: Fields): Fields => {
      const lacking = relations.find((name) => !Object.hasOwn(picked, name));
      if (lacking === undefined || isPlainObject(value)) return picked;
      throw thrownAt(lacking, new Mismatch('is missing. If it is a relation, load it'));
    };

    const pick: Picker = (value) => {
      const plain = jsonOf(value, variant);
      if (variant.isMap && plain instanceof Map) return pickMap(plain, rest[0]![0], pickFirstRest);
      const source = sourceOf(variant, value, plain);
      if (!source) return pickOther(plain, 'an object');
      const picked: Fields = {};
      for (const field of pickers) put(picked, field.name, field.pick, readField(source, field.name));
      for (const key of rest.length > 0 ? Object.keys(source) : []) {
        if (!variant.fields.has(key))
          put(picked, key, takesAnyKey ? pickFirstRest : this.#ofPart(restAt(variant, key)), source[key]);
      }
      return ifLoaded(value, picked);
    };
    const isFixed = variant.rest.length === 0 && !fields.some(([name]) => name in Object.prototype);
    return (isFixed && this.#generate(fields, pick, ifLoaded)) || pick;
  }

  /**
   * The same as `general` for an ordinary object, in code of its own for each schema: V8 then sees one kind of object at
   * each place, which is many times faster. Field names enter the code only as JSON strings.
   */
  #generate(fields: readonly (readonly [string, Reading])[], general: Picker, ifLoaded: Function): Picker | undefined {
    const names = fields.map(([name]) => JSON.stringify(name));
    const each = (write: (name: string, index: number) => string, separator = '\n'): string =>
      names.map(write).join(separator);
    // Where only single values are declared, the usual ones need no picking.
    const needsPicking = (index: number): string => {
      const [f, field] = [`f${index}`, fields[index]![1]];
      if (!this.#takesOnlyValues(field)) return `${f} !== undefined`;
      const takesDate = variantsOf(field).some((variant) => 'type' in variant && variant.type === Date);
      return `!(isSimple(${f}) || ${f} === undefined ${takesDate ? `|| isPlainDate(${f})` : ''})`;
    };
    const code = `${each((_, index) => `const pick${index} = pickers[${index}];`)}
    return (value) => {
      if (typeof value !== 'object' || value === null || value.toJSON !== undefined) return general(value);
      // Looking for an absent member is slow on rows that were made by spreading, so a plain one is spared two.
      const isPlain = Object.getPrototypeOf(value) === Object.prototype;
      if (!isPlain && (value[Symbol.iterator] !== undefined || value[Symbol.toStringTag] !== undefined)) return general(value);
      let at, picked;
      try {
        ${each((name, i) => `let f${i} = value[${name}]; if (${needsPicking(i)}) { at = ${name}; f${i} = pick${i}(f${i}); }`)}
        if (true ${each((_, i) => `&& f${i} !== undefined`)}) return { ${each((name, i) => `${name}: f${i}`, ', ')} };
        picked = {};
        ${each((name, i) => `if (f${i} !== undefined) picked[${name}] = f${i};`)}
      } catch (error) {
        throw thrownAt(at, error);
      }
      return ifLoaded(value, picked);
    }`;
    const pickers = fields.map(([, field]) => this.#of(field));
    return runGenerated(code, { general, ifLoaded, isSimple, isPlainDate, thrownAt, pickers });
  }
}

/** Whether it is an object or a list, or perhaps `null`, and may not be left out. */
function isRequiredStructure(output: Reading): boolean {
  const present = variantsOf(output).filter((variant) => blankOf(variant) !== 'null');
  return present.length > 0 && present.every(({ kind }) => kind === 'object' || kind === 'list');
}

function isAnyText(variant: Variant): boolean {
  return !variant.check && (variant.kind === 'any' || (variant.kind === 'value' && variant.type === String));
}

function pickAt(key: string, pick: Picker, value: unknown): unknown {
  try {
    return pick(value);
  } catch (error) {
    throw thrownAt(key, error);
  }
}

function put(picked: Fields, key: string, pick: Picker, given: unknown): void {
  const value = pickAt(key, pick, given);
  if (value === undefined) return;
  if (key !== '__proto__') picked[key] = value;
  else Object.defineProperty(picked, key, { value, enumerable: true, writable: true, configurable: true });
}

function pickMap(map: Map<unknown, unknown>, keys: Reading, pick: Picker): Map<unknown, unknown> {
  const declared = [...map].filter(([key]) => !faultIn(keys, key, BY_RULES));
  return new Map(declared.map(([key, value]) => [pickKey(key), pickAt(String(key), pick, value)]));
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
