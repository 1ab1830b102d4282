import { Int } from '../declared-type.js';
import type { Reading } from '../reading/reading.js';

type Test = (value: unknown) => boolean;

const TYPES = new Map<unknown, string>([
  [String, 'string'],
  [Number, 'number'],
  [Int, 'number'],
  [Boolean, 'boolean'],
]);

/**
 * A quick test that every valid value passes: its type, and the types and literals of its fields. It spares a union the
 * issues of options that plainly do not apply, which are most of the cost of a long list that is valid. It calls no
 * function of the application's.
 */
export function outlineOf(reading: Reading): Test {
  return testOf(reading, true) ?? (() => true);
}

function testOf(reading: Reading, withFields = false): Test | undefined {
  switch (reading.kind) {
    case 'scalar': {
      const type = reading.coerces ? undefined : TYPES.get(reading.type);
      return type ? (value) => typeof value === type : undefined;
    }
    case 'literal':
      return (value) => reading.values.includes(value);
    case 'list':
      return reading.isSet ? undefined : Array.isArray;
    case 'object': {
      const fields = [...(withFields ? reading.fields : [])].flatMap(([name, field]) => {
        const test = testOf(field());
        return test && name !== '__proto__' ? [{ name, test }] : [];
      });
      return (value) =>
        typeof value === 'object' &&
        value !== null &&
        fields.every(({ name, test }) => test((value as Record<string, unknown>)[name]));
    }
    case 'wrapper':
      return ['none', 'required'].includes(reading.change) ? testOf(reading.inner(), withFields) : undefined;
    case 'sides':
      return testOf(reading.input(), withFields);
    default:
      return undefined;
  }
}
