import { METHODS } from 'node:http';
import { hasMethod, toList } from '../../support/objects.js';
import { didYouMean } from '../../support/text.js';
import { StartupError } from '../../web/errors/startup-error.js';
import type { MappingOptions } from './mapping.js';

const KEYS = ['path', 'method', 'params', 'headers', 'consumes', 'produces', 'name', 'conditions'];
const KNOWN_METHODS = new Set([...METHODS, 'QUERY']);

/** Refuses options that are misspelt or of the wrong type, which nothing else catches in plain JavaScript. */
export function checkMapping(options: MappingOptions): void {
  for (const [key, given] of Object.entries(options)) {
    // `value` is what Spring calls the path.
    if (!KEYS.includes(key))
      refuse(`A mapping has no option ${key}.`, didYouMean(key === 'value' ? 'path' : key, KEYS));
    const values = toList<unknown>(given);
    if (key === 'conditions' || values.every((value) => typeof value === 'string')) continue;
    const remedy = key === 'path' ? 'A regular expression is written {name:regex}.' : 'Give it a string.';
    refuse(`The ${key} of a mapping is ${values.map(String).join(', ')}, which is not text.`, remedy);
  }
  const unknown = toList(options.method).find((method) => !KNOWN_METHODS.has(method.toUpperCase()));
  if (unknown !== undefined) refuse(`"${unknown}" is not an HTTP method.`, didYouMean(unknown, METHODS));
  if (!toList(options.conditions).every((condition) => hasMethod(condition, 'matches'))) {
    refuse('A condition has no method matches.', 'Give it { kind, description, matches(ctx) }.');
  }
}

function refuse(message: string, remedy: string): never {
  throw StartupError.of('INVALID_MAPPING', message, remedy);
}
