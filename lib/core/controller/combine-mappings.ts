import { METHODS } from 'node:http';
import { memoize } from '../../support/memoize.js';
import { hasMethod, toList } from '../../support/objects.js';
import { didYouMean } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import type { PathPattern } from '../../web/path/path-pattern.js';
import type { ControllerModel, HandlerMappingInfo, HandlerMethod } from './handler-method.js';
import type { MappingOptions } from './mapping.js';
import { RequestMapping } from './markers.js';

type Compile = (pattern: string) => PathPattern;

/** A mapping's options in full, on top of those of the levels around it. */
interface Level extends Omit<HandlerMappingInfo, 'pattern' | 'optionalSlash' | 'name'> {
  readonly paths: readonly string[];
  readonly name: string | undefined;
}

const NONE: readonly never[] = [];
/** Most routes have one method, and share the list of it. */
const methodList = memoize((method): readonly string[] => [method.toUpperCase()]);
const NOTHING = { methods: NONE, params: NONE, headers: NONE, consumes: NONE, produces: NONE, conditions: NONE };

/** Gives each handler its mappings: its own on top of its controller's, its groups' and the prefix, once for each pattern. */
export function combineMappings(
  controller: ControllerModel,
  prefix: string,
  compile: Compile,
  problems: Problems,
): void {
  // A mistake that all its handlers share is reported once.
  const outer = problems.check(controller.name, () => {
    const level = controller.groups
      .flatMap(({ mapping, markers }) => [mapping, ...RequestMapping.all(markers)])
      .concat(RequestMapping.all(controller.ownMarkers))
      .reduce(nest, { ...NOTHING, paths: [prefix], name: undefined });
    level.paths.forEach((path) => compile(path));
    return level;
  });
  if (!outer) return;
  for (const handler of controller.methods) {
    const own = RequestMapping.all(handler.ownMarkers);
    const combine = (): readonly HandlerMappingInfo[] =>
      concatAll(own, (options) => mappingsOf(handler, outer, options, compile));
    handler.mappings = problems.check(handler.name, combine) ?? NONE;
  }
}

function mappingsOf(handler: HandlerMethod, outer: Level, own: MappingOptions, compile: Compile): HandlerMappingInfo[] {
  const { methods, params, headers, consumes, produces, conditions, paths, name: joinedName } = nest(outer, own);
  const groupNames = handler.controller.groups.flatMap(({ linkName }) => linkName ?? []);
  const name = own.name === undefined ? [...groupNames, handler.name].join('.') : joinedName!;
  // `/` under a prefix is served with and without its slash.
  const roots: readonly string[] = toList(own.path).includes('/')
    ? outer.paths.map(withoutSlash).filter((base) => base !== '')
    : NONE;
  const texts = paths.map((text) => (roots.includes(withoutSlash(text)) ? withoutSlash(text) : text));
  return unique(texts).map((text) => {
    const pattern = compile(text);
    const optionalSlash = roots.includes(text) && pattern.segments.at(-1)!.kind !== 'many';
    return { pattern, optionalSlash, methods, params, headers, consumes, produces, conditions, name };
  });
}

/** Paths and names are joined. Methods, params and headers add up. The rest is replaced. */
function nest(outer: Level, inner: MappingOptions): Level {
  checkMapping(inner);
  const paths = orElse(toList(inner.path), ['']);
  const methods = concatAll(toList(inner.method), methodList);
  const { params, headers, consumes, produces, conditions } = inner;
  return {
    paths: concatAll(outer.paths, (base) => paths.map((path) => join(base, path))),
    methods: union(outer.methods, methods),
    params: params === undefined ? outer.params : union(outer.params, toList(params)),
    headers: headers === undefined ? outer.headers : union(outer.headers, toList(headers)),
    consumes: consumes === undefined ? outer.consumes : orElse(toList(consumes), outer.consumes),
    produces: produces === undefined ? outer.produces : orElse(toList(produces), outer.produces),
    conditions: conditions === undefined ? outer.conditions : nestConditions(outer.conditions, toList(conditions)),
    name: outer.name && inner.name ? `${outer.name}.${inner.name}` : (inner.name ?? outer.name),
  };
}

/** An inner condition replaces those of its kind. Conditions that were given no kind are not of one kind. */
function nestConditions(outer: Level['conditions'], inner: Level['conditions']): Level['conditions'] {
  const inherited = outer.filter(({ kind }) => !kind || !inner.some((condition) => condition.kind === kind));
  return union(inherited, inner);
}

/** `/hotels/*` and `/booking` give `/hotels/booking`, as in Spring. */
function join(base: string, path: string): string {
  if (path === '') return base;
  const start = path === '/' ? withoutSlash(base) : base.replace(/\/\*?$/, '');
  return path.startsWith('/') ? start + path : `${start}/${path}`;
}

function withoutSlash(path: string): string {
  return path.endsWith('/') ? path.slice(0, -1) : path;
}

function union<T>(a: readonly T[], b: readonly T[]): readonly T[] {
  return unique(a.length > 0 && b.length > 0 ? a.concat(b) : orElse(a, orElse(b, NONE)));
}

function unique<T>(list: readonly T[]): readonly T[] {
  return list.length > 1 ? [...new Set(list)] : list;
}

function orElse<T>(list: readonly T[], fallback: readonly T[]): readonly T[] {
  return list.length > 0 ? list : fallback;
}

/** As `flatMap`, whose result has room for 17 items. These lists are kept, and most have one. */
function concatAll<T, R>(items: readonly T[], map: (item: T) => readonly R[]): readonly R[] {
  return items.length === 1 ? map(items[0]!) : (NONE as readonly R[]).concat(...items.map(map));
}

const KEYS = ['path', 'method', 'params', 'headers', 'consumes', 'produces', 'name', 'conditions'];
const KNOWN_METHODS = new Set([...METHODS, 'QUERY']);

/** Refuses options that are misspelt or of the wrong type, which nothing else catches in plain JavaScript. */
function checkMapping(options: MappingOptions): void {
  for (const key in options) {
    const given = options[key as keyof MappingOptions];
    // `value` is what Spring calls the path.
    if (!KEYS.includes(key))
      refuse(`A mapping has no option ${key}.`, didYouMean(key === 'value' ? 'path' : key, KEYS));
    if (key === 'conditions' || typeof given === 'string') continue;
    const values = toList<unknown>(given);
    if (values.every((value) => typeof value === 'string')) continue;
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
