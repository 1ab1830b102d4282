import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/process.js';

/** What the first group of `pattern` matches in the files of lib/ whose paths match `files`: sorted, and each once. */
export function findInLib(files: RegExp, pattern: RegExp): string[] {
  const found = readdirSync(join(ROOT, 'lib'), { recursive: true, encoding: 'utf8' })
    .filter((file) => files.test(file))
    .flatMap((file) => [...readFileSync(join(ROOT, 'lib', file), 'utf8').matchAll(pattern)].map((match) => match[1]!));
  return [...new Set(found)].sort();
}

/** Every text in capitals with an underscore, other than Node's own codes, and any that is given to an `MvcError`. */
export const errorCodes = () => findInLib(/\.ts$/, /'((?!ERR_|NODE_)[A-Z]+_[A-Z_]+|(?<=MvcError\(\s*')[A-Z]+)'/g);

export const propertiesKeys = () => findInLib(/\.properties$/, /^([A-Za-z][\w.]*)=/gm);
