import { StartupError } from '../errors/startup-error.js';
import type { PathPattern } from '../path/path-pattern.js';
import { toList } from '../support/objects.js';
import { didYouMean } from '../support/text.js';
import type { HandlerMappingInfo, HandlerMethod } from './handler-method.js';
import type { MappingOptions } from './mapping.js';
import { RequestMapping } from './markers.js';

const KEYS = ['path', 'method', 'params', 'headers', 'consumes', 'produces', 'name', 'conditions'];

/** A handler's mappings: each of its own, on top of its controller's and of the prefix, once for each pattern. */
export function combineMappings(
  handler: HandlerMethod,
  prefix: string,
  compile: (pattern: string) => PathPattern,
): HandlerMappingInfo[] {
  const outer = RequestMapping.all(handler.controller);
  return RequestMapping.all(handler.ownMarkers).flatMap((own) => {
    const levels = [...outer, own];
    levels.forEach(checkKeys);
    const all = (key: 'method' | 'params' | 'headers'): string[] => [
      ...new Set(levels.flatMap((level) => toList(level[key]))),
    ];
    const innermost = (key: 'consumes' | 'produces'): readonly string[] =>
      levels.map((level) => toList(level[key])).findLast((list) => list.length > 0) ?? [];
    const conditions = levels.reduce<HandlerMappingInfo['conditions']>((kept, level) => {
      const added = toList(level.conditions);
      return [...kept.filter(({ kind }) => !added.some((condition) => condition.kind === kind)), ...added];
    }, []);
    const shared = {
      methods: [...new Set(all('method').map((method) => method.toUpperCase()))],
      params: all('params'),
      headers: all('headers'),
      consumes: innermost('consumes'),
      produces: innermost('produces'),
      conditions,
      name: own.name === undefined ? handler.name : levels.flatMap((level) => level.name ?? []).join('.'),
    };

    const bases = outer.reduce(
      (paths, level) => paths.flatMap((base) => pathsOf(level).map((path) => join(base, path))),
      [prefix],
    );
    const patterns = new Map<string, boolean>();
    for (const base of bases) {
      for (const path of pathsOf(own)) {
        const optionalSlash = path === '/' && /[^/]/.test(base);
        const text = optionalSlash ? base.replace(/\/$/, '') : join(base, path);
        patterns.set(text, optionalSlash || patterns.get(text) === true);
      }
    }
    return [...patterns].map(([text, optionalSlash]) => ({ ...shared, pattern: compile(text), optionalSlash }));
  });
}

function pathsOf({ path }: MappingOptions): readonly string[] {
  const paths = toList(path);
  return paths.length > 0 ? paths : [''];
}

/** `/hotels/*` and `/booking` give `/hotels/booking`, as in Spring. */
function join(base: string, path: string): string {
  if (path === '') return base;
  return `${base.replace(/\/\*?$/, '')}/${path.replace(/^\//, '')}`;
}

function checkKeys(options: MappingOptions): void {
  const key = Object.keys(options).find((candidate) => !KEYS.includes(candidate));
  if (key === undefined) return;
  const remedy = didYouMean(key === 'value' ? 'path' : key, KEYS);
  throw new StartupError({ code: 'INVALID_MAPPING', message: `A mapping has no option ${key}.`, remedy });
}
