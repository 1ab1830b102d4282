import type { Awaitable } from '../../support/awaitable.js';
import { compileGlob } from '../../web/path/segment-matcher.js';
import type { DeclaredType, ValueOf } from '../../web/schema/declared-type.js';
import type { BindingResult } from './binding-result.js';
import { isIndex, type Keys, parseFieldName } from './field-name.js';

/** Checks a value that its schema has passed, and calls `result.rejectValue` for what is wrong with it. It may be async. */
export type Validator<T = unknown> = (value: T, result: BindingResult) => unknown;

/** A registered function, in the form of a `TypeConverter`. */
interface Converter {
  supports(): boolean;
  convert(text: string): unknown;
}

interface Registration {
  readonly type: unknown;
  readonly field: FieldPattern | undefined;
  readonly converter: Converter;
}

/** What an `@InitBinder` method sets up. There is a new one for each argument of each request. */
export class DataBinder {
  /** @internal */
  readonly validators: Validator[] = [];
  /** The latest first, so that a controller's converter replaces that of its advice. */
  readonly #converters: Registration[] = [];
  readonly #disallowed: FieldPattern[] = [];
  #allowed: FieldPattern[] | undefined;

  constructor(
    /** The name of the parameter or model attribute. */
    readonly name: string,
  ) {}

  /** Converts text to `type`, in place of the `TypeConverter`s: for every field, or for the one given. Throwing refuses the text. */
  registerConverter<const T extends DeclaredType>(
    type: T,
    convert: (text: string) => Awaitable<ValueOf<T> | undefined>,
    field?: string,
  ): this {
    const converter: Converter = { supports: () => true, convert: (text) => convert(text) };
    this.#converters.unshift({ type, converter, field: field === undefined ? undefined : new FieldPattern(field) });
    return this;
  }

  /** Checks a model attribute, body or part once its schema has passed it. */
  addValidator<T>(validator: Validator<T>): this {
    this.validators.push(validator as Validator);
    return this;
  }

  /** Binds only these fields of a form, and what is inside them. `*` stands for any text, and indexes may be left out. */
  allowFields(...patterns: string[]): this {
    (this.#allowed ??= []).push(...patterns.map((pattern) => new FieldPattern(pattern)));
    return this;
  }

  /** Never binds these fields of a form, in any case, nor what is inside them. It outranks {@link allowFields}. */
  disallowFields(...patterns: string[]): this {
    this.#disallowed.push(...patterns.map((pattern) => new FieldPattern(pattern.toLowerCase())));
    return this;
  }

  /** @internal */
  converterFor(type: unknown, keys: Keys): Converter | undefined {
    const forType = this.#converters.filter((entry) => entry.type === type);
    const forField = forType.find(({ field }) => field?.matches(pathsOf(keys)));
    return (forField ?? forType.find(({ field }) => field === undefined))?.converter;
  }

  /** @internal */
  permits(keys: Keys): boolean {
    if (!this.#allowed && this.#disallowed.length === 0) return true;
    const paths = enclosingPathsOf(keys);
    const lowerCase = paths.map((path) => path.toLowerCase());
    if (this.#disallowed.some((pattern) => pattern.matches(lowerCase))) return false;
    return this.#allowed?.some((pattern) => pattern.matches(paths)) ?? true;
  }

  /** @internal Whether every item of a list, or a field of each, is permitted. Indexes that no pattern names all fare alike. */
  permitsItems(keys: Keys, ...inner: Keys): boolean {
    const named = [...(this.#allowed ?? []), ...this.#disallowed].flatMap((pattern) => pattern.indexes);
    return [...named, Math.max(-1, ...named) + 1].every((index) => this.permits([...keys, index, ...inner]));
  }
}

/** A field as a binder's rule names it, in any spelling that a form may use. `*` stands for any text. */
class FieldPattern {
  /** The positions in lists that it singles out. */
  readonly indexes: readonly number[];
  readonly #matches: (path: string) => boolean;

  constructor(pattern: string) {
    const keys = parseFieldName(pattern.replaceAll('[]', '')) ?? [pattern];
    this.indexes = keys.filter(isIndex).map(Number);
    this.#matches = compileGlob(keys.join('.'));
  }

  matches(paths: readonly string[]): boolean {
    return paths.some(this.#matches);
  }
}

/** What a pattern may call a field: its path with indexes, and without. */
function pathsOf(keys: Keys): string[] {
  return [keys.join('.'), keys.filter((key) => !isIndex(key)).join('.')];
}

/** The paths of a field and of everything that it lies inside. */
function enclosingPathsOf(keys: Keys): string[] {
  return keys.flatMap((_, index) => pathsOf(keys.slice(0, index + 1)));
}
