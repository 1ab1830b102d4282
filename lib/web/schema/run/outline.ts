import { own } from '../../../support/objects.js';

/** What a schema demands of a value before anything else. */
export interface Outline<S> {
  /** The library's name for the schema, in lower case. `undefined` if it converts or replaces what it is given. */
  readonly type: string | undefined;
  readonly literals?: readonly unknown[] | undefined;
  readonly fields?: Readonly<Record<string, S>> | undefined;
}

type Test = (value: unknown) => boolean;

const isComposite: Test = (value) => typeof value === 'object' && value !== null;

const TESTS: Record<string, Test> = {
  string: (value) => typeof value === 'string',
  number: (value) => typeof value === 'number',
  boolean: (value) => typeof value === 'boolean',
  null: (value) => value === null,
  array: Array.isArray,
  tuple: Array.isArray,
  record: isComposite,
  object: isComposite,
  strict_object: isComposite,
  loose_object: isComposite,
};

/**
 * A quick test that every valid value passes: its type, and the types and literals of its fields. It spares a union the
 * issues of options that plainly do not apply, which are most of the cost of a long list that is valid.
 */
export function compileOutline<S>(schema: S, outlineOf: (schema: S) => Outline<S>): Test {
  const testOf = ({ type = '', literals }: Outline<S>): Test | undefined =>
    type === 'literal' && literals ? (value) => literals.includes(value) : own(TESTS, type);
  const outline = outlineOf(schema);
  const fits = testOf(outline);
  if (!fits) return () => true;
  const fields = Object.entries(outline.fields ?? {}).flatMap(([name, field]) => {
    const test = testOf(outlineOf(field));
    return test && name !== '__proto__' ? [{ name, test }] : [];
  });
  return (value) => fits(value) && fields.every(({ name, test }) => test((value as Record<string, unknown>)[name]));
}
