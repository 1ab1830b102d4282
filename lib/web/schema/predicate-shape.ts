import { ANY, scalar, type Shape } from './shape.js';

/** The source of `(value) => value instanceof Class`, which is safe to call. */
const INSTANCE_TEST = /^\(?([\w$]+)\)?\s*=>\s*\1 instanceof [\w$.]+$/;

/** The shape of a custom schema, of which only the predicate is known. */
export function predicateShape(predicate: ((value: unknown) => unknown) | undefined): Shape {
  return predicate && INSTANCE_TEST.test(String(predicate)) ? probedShape(predicate) : ANY;
}

/** A file, if the test passes one and neither text nor an object that looks like one. Otherwise nothing is known. */
export function probedShape(test: (value: unknown) => unknown): Shape {
  const passes = (value: unknown): boolean => {
    try {
      const answer = test(value);
      if (answer instanceof Promise) answer.catch(() => {});
      return answer === true;
    } catch {
      return false;
    }
  };
  const others = ['a', { name: 'a', size: 1, type: '' }];
  return passes(new File(['a'], 'a')) && !others.some(passes) ? scalar(File) : ANY;
}
