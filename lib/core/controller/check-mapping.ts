import { METHODS } from 'node:http';
import { hasMethod, toList } from '../../support/objects.js';
import { didYouMean } from '../../support/text.js';
import { StartupError } from '../../web/errors/startup-error.js';
import type { MappingOptions } from './mapping.js';

const TEXT_KEYS = ['path', 'method', 'params', 'headers', 'consumes', 'produces', 'name'];
const KEYS = [...TEXT_KEYS, 'conditions'];
const KNOWN_METHODS = new Set([...METHODS, 'QUERY']);

/** Refuses options that are misspelt or of the wrong type, which nothing else catches in plain JavaScript. */
export function checkMapping(options: MappingOptions): void {
  for (const key of Object.keys(options)) {
    if (!KEYS.includes(key)) {
      // `value` is what Spring calls the path.
      throw StartupError.of(
        'INVALID_MAPPING',
        `A mapping has no option ${key}.`,
        didYouMean(key === 'value' ? 'path' : key, KEYS),
      );
    }
    const values = toList<unknown>(options[key as keyof MappingOptions]);
    if (TEXT_KEYS.includes(key) && values.some((value) => typeof value !== 'string')) {
      const remedy = key === 'path' ? 'A regular expression is written {name:regex}.' : 'Give it a string.';
      throw StartupError.of(
        'INVALID_MAPPING',
        `The ${key} of a mapping is ${values.map(String).join(', ')}, which is not text.`,
        remedy,
      );
    }
  }
  const unknown = toList(options.method).find((method) => !KNOWN_METHODS.has(method.toUpperCase()));
  if (unknown !== undefined)
    throw StartupError.of('INVALID_MAPPING', `"${unknown}" is not an HTTP method.`, didYouMean(unknown, METHODS));
  if (!toList(options.conditions).every((condition) => hasMethod(condition, 'matches'))) {
    throw StartupError.of(
      'INVALID_MAPPING',
      'A condition has no method matches.',
      'Give it { kind, description, matches(ctx) }.',
    );
  }
}
