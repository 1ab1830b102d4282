import { type FieldError, withCode } from '../../web/errors/input-errors.js';
import { valueAt } from '../../web/schema/validate.js';
import { parseFieldName } from './field-name.js';

/** The outcome of binding and checking an argument. A handler that asks for it, with `Arg(BindingResult)`, runs even when that failed. */
export class BindingResult {
  readonly #errors: FieldError[];
  readonly #translate: (error: FieldError) => FieldError;

  constructor(
    /** The model attribute's name. */
    readonly name: string,
    /** The checked value. If there are errors, it is what was sent, as far as that could be converted. */
    readonly target: unknown,
    errors: readonly FieldError[] = [],
    /** Puts each error's message into the request's language. */
    translate: (error: FieldError) => FieldError = (error) => error,
  ) {
    this.#errors = errors.map(translate);
    this.#translate = translate;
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

  /** Adds an error for a field, such as `address.city`. With a `code`, the message files may have other words for it. */
  rejectValue(field: string, message: string, reason: Pick<FieldError, 'code' | 'bounds'> = {}): void {
    const rejectedValue = valueAt(this.target, parseFieldName(field) ?? [field]);
    this.#errors.push(this.#translate(withCode({ field, message, rejectedValue }, reason)));
  }

  /** Adds an error for the value as a whole. */
  reject(message: string, reason: Pick<FieldError, 'code' | 'bounds'> = {}): void {
    this.#errors.push(this.#translate(withCode({ field: '', message }, reason)));
  }

  toJSON(): unknown {
    return { name: this.name, fieldErrors: this.#errors };
  }
}
