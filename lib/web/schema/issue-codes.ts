import { own } from '../../support/objects.js';
import type { FieldError } from '../errors/input-errors.js';

type Bounds = Record<string, unknown>;
type Issue = Readonly<Record<string, unknown>>;

/** An issue's code as its library names it, and its bounds under names that all libraries share. */
export function codeAndBounds(issue: object, vendor: string): Pick<FieldError, 'code' | 'bounds'> {
  const code = (issue as Issue)[vendor === 'valibot' ? 'type' : 'code'];
  if (typeof code !== 'string') return {};
  return { code, bounds: own(READERS, vendor)?.(issue as Issue, code) };
}

const READERS: Record<string, (issue: Issue, code: string) => Bounds | undefined> = {
  zod(issue, code) {
    const { minimum, maximum, inclusive = true, validation, params } = issue;
    switch (code) {
      case 'too_small':
        return issue['exact'] ? exactly(minimum) : { minimum, inclusive };
      case 'too_big':
        return issue['exact'] ? exactly(maximum) : { maximum, inclusive };
      case 'not_multiple_of':
        return { multipleOf: issue['divisor'] ?? issue['multipleOf'] };
      case 'invalid_format':
        return issue['format'] === 'regex' ? pattern(issue['pattern']) : { format: issue['format'] };
      case 'invalid_string':
        return typeof validation === 'string' ? { format: validation } : { ...(validation as object) };
      case 'invalid_value':
      case 'invalid_enum_value':
        return { values: issue['values'] ?? issue['options'] };
      case 'invalid_literal':
        return { values: [issue['expected']] };
      case 'invalid_type':
        return { expected: issue['expected'] };
      default:
        return params as Bounds | undefined;
    }
  },

  valibot({ kind, requirement, expected }, code) {
    if (kind === 'schema') return { expected };
    if (/^(min|gt)_/.test(code)) return { minimum: requirement, inclusive: code.startsWith('min') };
    if (/^(max|lt)_/.test(code)) return { maximum: requirement, inclusive: code.startsWith('max') };
    if (/^(length|size|bytes|entries|graphemes|words)$/.test(code)) return exactly(requirement);
    if (code === 'non_empty') return { minimum: 1, inclusive: true };
    if (code === 'multiple_of') return { multipleOf: requirement };
    if (code === 'value' || code === 'values') return { values: [requirement].flat() };
    if (code === 'regex') return pattern(requirement);
    return requirement instanceof RegExp ? { format: code } : undefined;
  },

  arktype(issue, code) {
    const { rule, exclusive, meta } = issue;
    switch (code) {
      case 'min':
      case 'minLength':
      case 'after':
        return { minimum: rule, inclusive: !exclusive };
      case 'max':
      case 'maxLength':
      case 'before':
        return { maximum: rule, inclusive: !exclusive };
      case 'exactLength':
        return exactly(rule);
      case 'divisor':
        return { multipleOf: rule };
      case 'pattern': {
        const format = (meta as Issue | undefined)?.['format'];
        return format === undefined ? { pattern: rule } : { format };
      }
      case 'unit':
        return { values: [issue['unit']] };
      case 'discriminant':
        return issue['discriminantKind'] === 'unit' ? { values: issue['cases'] } : undefined;
      case 'domain':
        return { expected: issue['domain'] };
      default:
        return undefined;
    }
  },
};

function exactly(size: unknown): Bounds {
  return { minimum: size, maximum: size, inclusive: true };
}

/** A regular expression, or one written as a literal, without its slashes and flags. */
function pattern(expression: unknown): Bounds {
  return { pattern: String(expression).replace(/^\/(.*)\/[a-z]*$/s, '$1') };
}
