import { compileGlob } from '../../web/path/segment-matcher.js';
import { isIndex, type Keys, parseFieldName } from './field-name.js';

/** A field as a binder's rule names it, in any spelling that a form may use. `*` stands for any text. */
export class FieldPattern {
  /** The positions in lists that it singles out. */
  readonly indexes: readonly number[];
  readonly #matches: (path: string) => boolean;

  constructor(pattern: string) {
    const keys = parseFieldName(pattern.replaceAll('[]', '')) ?? [pattern];
    this.indexes = keys.filter(isIndex).map(Number);
    this.#matches = compileGlob(keys.join('.'));
  }

  matches(paths: readonly string[]): boolean {
    return paths.some(this.#matches);
  }
}

/** What a pattern may call a field: its path with indexes, and without. */
export function pathsOf(keys: Keys): string[] {
  return [keys.join('.'), keys.filter((key) => !isIndex(key)).join('.')];
}

/** The paths of a field and of everything that it lies inside. */
export function enclosingPathsOf(keys: Keys): string[] {
  return keys.flatMap((_, index) => pathsOf(keys.slice(0, index + 1)));
}
