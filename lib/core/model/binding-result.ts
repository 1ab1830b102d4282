import type { FieldError } from '../../web/errors/input-errors.js';
import { valueAt } from '../../web/schema/validate.js';
import { parseFieldName } from './field-name.js';

/** The outcome of binding and checking an argument. A handler that asks for it, with `Arg(BindingResult)`, runs even when that failed. */
export class BindingResult {
  readonly #errors: FieldError[];

  constructor(
    /** The model attribute's name. */
    readonly name: string,
    /** The checked value. If there are errors, it is what was sent, as far as that could be converted. */
    readonly target: unknown,
    errors: readonly FieldError[] = [],
  ) {
    this.#errors = [...errors];
  }

  /** Every error, those of the value as a whole (whose `field` is empty) included. */
  get fieldErrors(): readonly FieldError[] {
    return this.#errors;
  }

  /** Whether there is any error, or any for the given field. */
  hasErrors(field?: string): boolean {
    return field === undefined ? this.#errors.length > 0 : this.error(field) !== undefined;
  }

  /** The field's first message. */
  error(field: string): string | undefined {
    return this.#errors.find((error) => error.field === field)?.message;
  }

  /** Adds an error for a field, such as `address.city`. */
  rejectValue(field: string, message: string): void {
    this.#errors.push({ field, message, rejectedValue: valueAt(this.target, parseFieldName(field) ?? [field]) });
  }

  /** Adds an error for the value as a whole. */
  reject(message: string): void {
    this.#errors.push({ field: '', message });
  }

  toJSON(): unknown {
    return { name: this.name, fieldErrors: this.#errors };
  }
}
