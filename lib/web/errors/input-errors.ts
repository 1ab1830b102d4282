import { quote } from '../../support/text.js';
import { MvcError } from './mvc-error.js';

/** 400: the path, a header, a parameter or the body cannot be parsed. */
export class MalformedRequestError extends MvcError {
  constructor(message: string, cause?: unknown) {
    super('MALFORMED_REQUEST', message, { status: 400, cause });
  }
}

/** 400: a required value was not sent. */
export class MissingValueError extends MvcError {
  /** @param source Where it was looked for, such as `parameter`, `header` or `request body`. */
  constructor(
    readonly source: string,
    readonly parameter?: string,
  ) {
    const subject = parameter === undefined ? source : `${source} '${parameter}'`;
    super('MISSING_VALUE', `The required ${subject} is missing.`, { status: 400, details: { parameter } });
  }
}

/** 400: a value's text cannot be converted to the declared type. */
export class TypeMismatchError extends MvcError {
  constructor(
    readonly source: string,
    readonly parameter: string,
    readonly rejectedValue: string,
    /** What is wrong with it, such as `must be an integer`. */
    readonly reason: string,
    cause?: unknown,
  ) {
    const message = `The ${source} '${parameter}' ${reason}; got ${quote(rejectedValue)}.`;
    super('TYPE_MISMATCH', message, { status: 400, details: { parameter }, cause });
  }
}

/** One reason why a value was refused. */
export interface FieldError {
  /** The path to the field, such as `items[0].name`. Empty when the value as a whole is at fault. */
  readonly field: string;
  readonly message: string;
  /** What the client sent. It is never written into a problem document. */
  readonly rejectedValue?: unknown;
  /** The schema library's name for the fault, such as zod's `too_small`, or ours for a conversion. Not enumerable. */
  readonly code?: string | undefined;
  /**
   * What the value was held against, under the same names for every library: `minimum`, `maximum`, `inclusive`,
   * `multipleOf`, `pattern`, `format`, `values` and `expected`, as far as they apply. Not enumerable.
   */
  readonly bounds?: Readonly<Record<string, unknown>> | undefined;
}

/**
 * Gives a field error its code and bounds. They are not enumerable, so that an error which a handler returns as JSON
 * does not reveal them. A copy therefore needs them again: `withCode({ ...error, field }, error)`.
 */
export function withCode(error: FieldError, { code, bounds }: Pick<FieldError, 'code' | 'bounds'>): FieldError {
  if (code !== undefined) Object.defineProperty(error, 'code', { value: code });
  return bounds === undefined ? error : Object.defineProperty(error, 'bounds', { value: bounds });
}

/** 400: a schema or validator refused a value. The problem document lists every field under `errors`. */
export class ValidationError extends MvcError {
  constructor(
    subject: string,
    readonly fieldErrors: readonly FieldError[],
  ) {
    const errors = fieldErrors.map(({ field, message }) => ({ field, message }));
    const first = errors.slice(0, 3).map(({ field, message }) => (field === '' ? message : `${field}: ${message}`));
    const more = errors.length > first.length ? `; and ${errors.length - first.length} more` : '';
    super('VALIDATION_FAILED', `The ${subject} is not valid (${first.join('; ')}${more}).`, {
      status: 400,
      details: { errors },
    });
  }
}

/** A 4xx: the request goes past one of the limits. */
export class LimitExceededError extends MvcError {
  /** @param setting The properties key that sets the limit. */
  constructor(
    readonly setting: string,
    message: string,
    status = 400,
  ) {
    super('LIMIT_EXCEEDED', `${message} (${setting}).`, { status, details: { limit: setting } });
  }
}
