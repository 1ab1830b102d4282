import { compileGlob } from '../path/segment-matcher.js';
import type { Awaitable } from '../support/awaitable.js';
import type { TypeConverter } from '../type-converter/type-converter.js';
import type { DeclaredType, ValueOf } from '../types/declared-type.js';
import { fieldPath } from '../types/validate.js';
import type { BindingResult } from './binding-result.js';

/** Checks a value that its schema has passed, and calls `result.rejectValue` for what is wrong with it. It may be async. */
export type Validator<T = unknown> = (value: T, result: BindingResult) => unknown;

/** What an `@InitBinder` method sets up. There is a new one for each argument of each request. */
export class DataBinder {
  /** @internal */
  readonly validators: Validator[] = [];
  readonly #converters: { type: unknown; field: string | undefined; converter: TypeConverter }[] = [];
  readonly #allowed: ((path: string) => boolean)[] = [];
  readonly #disallowed: ((path: string) => boolean)[] = [];
  #restricted = false;

  /** @internal */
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
    this.#converters.unshift({ type, field, converter: { supports: () => true, convert: (text) => convert(text) } });
    return this;
  }

  /** Checks a model attribute, body or part once its schema has passed it. */
  addValidator<T>(validator: Validator<T>): this {
    this.validators.push(validator as Validator);
    return this;
  }

  /** Binds only these fields of a form, and what is inside them. `*` stands for any text, and indexes may be left out. */
  allowFields(...patterns: string[]): this {
    this.#restricted = true;
    this.#allowed.push(...patterns.map(compileGlob));
    return this;
  }

  /** Never binds these fields of a form, in any case, nor what is inside them. */
  disallowFields(...patterns: string[]): this {
    this.#disallowed.push(...patterns.map((pattern) => compileGlob(pattern.toLowerCase())));
    return this;
  }

  /** @internal */
  converterFor(type: unknown, keys: readonly PropertyKey[] = []): TypeConverter | undefined {
    const forType = this.#converters.filter((entry) => entry.type === type);
    const forField = forType.find(({ field }) => field !== undefined && spellings(keys).includes(field));
    return (forField ?? forType.find(({ field }) => field === undefined))?.converter;
  }

  /** @internal */
  permits(keys: readonly PropertyKey[]): boolean {
    if (!this.#restricted && this.#disallowed.length === 0) return true;
    const paths = keys.flatMap((_, index) => spellings(keys.slice(0, index + 1)));
    if (paths.some((path) => this.#disallowed.some((matches) => matches(path.toLowerCase())))) return false;
    return !this.#restricted || paths.some((path) => this.#allowed.some((matches) => matches(path)));
  }
}

function spellings(keys: readonly PropertyKey[]): string[] {
  return [fieldPath(keys), fieldPath(keys.filter((key) => typeof key !== 'number'))];
}
