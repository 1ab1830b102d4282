import { isAsyncFunction } from 'node:util/types';
import { once, oncePer } from '../../support/once.js';
import { allOf, anyOf } from './combine-shapes.js';
import type { DeclaredType } from './declared-type.js';
import { readingOf } from './reading/reading-of.js';
import type { Change, Part, Reading } from './reading/reading.js';
import { ANY, listOf, literal, nullable, optional, scalar, type Shape } from './shape.js';

/**
 * What a declared type looks like. A schema that reveals nothing has the shape `any`, and is given text as it came.
 * @param side `output` is what a response holds, where a set is a list. `encoded` is that under `response.encode`.
 */
export function shapeOf(type: DeclaredType | undefined, side: 'input' | 'output' | 'encoded' = 'input'): Shape {
  return type === undefined ? ANY : SIDES[side](() => readingOf(type));
}

type ShapeAt = (part: Part | undefined) => Shape;

const SIDES = { input: shapesOf('input'), output: shapesOf('output'), encoded: shapesOf('encoded') };

const CHANGES: Record<Change, (shape: Shape) => Shape> = {
  none: (shape) => shape,
  lazy: (shape) => shape,
  nullable,
  optional,
  default: optional,
  nonNullable: (shape) => (shape.nullable ? { ...shape, nullable: false, whenAbsent: undefined } : shape),
  required: (shape) =>
    shape.optional ? { ...shape, optional: false, whenAbsent: shape.nullable ? 'null' : undefined } : shape,
  // As in any union, text that does not convert is left for the schema to judge.
  catch: (shape) =>
    optional(shape.kind === 'scalar' ? { kind: 'union', options: [shape], nullable: shape.nullable } : shape),
};

/** Each reading has one shape. Otherwise a recursive schema would grow a new one for every path that a client names. */
function shapesOf(side: string): ShapeAt {
  const read = oncePer((reading: Reading): Shape => shapeFrom(reading, side, shapeAt));
  const shapeAt: ShapeAt = (part) => (part ? read(part()) : ANY);
  return shapeAt;
}

function shapeFrom(reading: Reading, side: string, shapeAt: ShapeAt): Shape {
  switch (reading.kind) {
    case 'any':
      return ANY;
    case 'opaque':
      return reading.predicate && asksForFile(reading.predicate) ? scalar(File) : ANY;
    case 'scalar': {
      const { type, coerces } = reading;
      if (coerces && type === Date) return { kind: 'scalar', type, coerces };
      // Coercion would make the text "undefined" of a value that was not sent.
      return coerces && type === String ? { ...scalar(type), whenAbsent: 'refuse' } : scalar(type);
    }
    case 'literal':
      return literal(reading.values);
    case 'list': {
      const { items, rest, isSet } = reading;
      if (!items) return isSet && side === 'input' ? ANY : listOf(() => shapeAt(rest));
      return { kind: 'list', item: (index) => shapeAt(items[index] ?? rest), positions: items.length };
    }
    case 'object': {
      if (reading.isMap && side === 'input') return ANY;
      const fields = new Map(Array.from(reading.fields, ([name, field]) => [name, once(() => shapeAt(field))]));
      const others = reading.rest.map(({ value }) => value);
      const rest = once(() => (others.length > 1 ? anyOf(others.map(shapeAt)) : shapeAt(others[0])));
      return { kind: 'object', fields, rest: others.length > 0 ? rest : undefined };
    }
    case 'union':
      return anyOf(reading.options.map(shapeAt));
    case 'intersection':
      return allOf(reading.options.map(shapeAt));
    case 'wrapper':
      return CHANGES[reading.change](shapeAt(reading.inner));
    default: {
      const output = side === 'input' || (side === 'encoded' && reading.encode) ? ANY : shapeAt(reading.output);
      if (output.kind !== 'any') return output;
      const input = shapeAt(reading.input);
      if (input.kind !== 'any' || !reading.piped) return input;
      // A preprocess step is given the text as it came, but the fields to fill are those of an object behind it.
      const target = shapeAt(reading.output);
      return target.kind === 'object' ? { ...target, or: ANY } : ANY;
    }
  }
}

/**
 * Tries a custom schema's predicate on a file, on text, and on an object that looks like a file. It asks for a file if
 * it refuses the others unread, and takes the file or goes on to read it, as to check its type or size.
 */
function asksForFile(predicate: (value: unknown) => unknown): boolean {
  // One that takes no value says nothing of it, and an async one may do work that must wait for a request.
  if (predicate.length === 0 || isAsyncFunction(predicate)) return false;
  const attempt = (value: unknown): 'taken' | 'read' | 'refused' => {
    let outcome: 'read' | 'refused' = 'refused';
    for (const [name, member] of typeof value === 'object' ? Object.entries({ name: 'a', size: 1, type: '' }) : []) {
      Object.defineProperty(value, name, { get: () => ((outcome = 'read'), member) });
    }
    try {
      const answer = predicate(value);
      if (answer instanceof Promise) answer.catch(() => {});
      else if (answer) return 'taken';
    } catch {
      // It is made for other values.
    }
    return outcome;
  };
  const file = attempt(new File(['a'], 'a'));
  if (file === 'refused') return false;
  const lookalike = attempt({});
  return lookalike !== 'taken' && lookalike !== file && attempt('a') !== 'taken';
}
