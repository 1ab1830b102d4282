import { answeredAtOnce, Composite, type Strategy } from './strategy.js';

/** Turns the text of a parameter, header, cookie or form field into a value of a declared type. */
export interface TypeConverter extends Strategy {
  /** Asked at start-up where it can be, so it cannot be async. */
  supports(type: unknown): boolean;
  /** May be async. Throwing, or giving `undefined`, `null`, NaN or an invalid Date, refuses the text with a 400. */
  convert(text: string, type: unknown): unknown;
  /** Completes "must be …" in that 400. Default: `a valid` and the type's name. */
  expected?(type: unknown): string;
}

export class TypeConverters extends Composite<TypeConverter> {
  readonly #found = new Map<unknown, TypeConverter>();

  find(type: unknown): TypeConverter | undefined {
    const known = this.#found.get(type);
    if (known) return known;
    const converter = this.members.find((member) => answeredAtOnce(member.supports(type), member));
    if (converter) this.#found.set(type, converter);
    return converter;
  }
}
