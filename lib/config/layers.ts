import type { Problems } from '../errors/problems.js';
import { StartupError } from '../errors/startup-error.js';
import { LIBRARY } from '../library.js';
import { isObject, nameOf, toList } from '../support/objects.js';
import { didYouMean } from '../support/text.js';
import { locate, resolveModule } from './modules.js';
import { type Origin, type Property, readProperties } from './properties-file.js';
import { Settings } from './settings.js';
import { applyItems, itemsOf, type ListEntry } from './strategy-list.js';

interface CodeLayer {
  readonly strategies?: object | undefined;
  readonly properties?: object | undefined;
}

export interface ConfigurationSources extends CodeLayer {
  readonly plugins?: readonly unknown[] | undefined;
  readonly config?: string | URL | undefined;
  readonly interceptors?: readonly unknown[] | undefined;
}

export interface Configuration {
  readonly settings: Settings;
  readonly lists: ReadonlyMap<string, readonly ListEntry[]>;
}

const PLUGIN = 'Plugin';

/** Reads the four layers in order (defaults, plugins, the application's file, code) and folds them into one. */
export async function loadConfiguration(
  sources: ConfigurationSources,
  kinds: readonly string[],
  problems: Problems,
): Promise<Configuration> {
  const { config, plugins = [], interceptors = [] } = sources;
  const inCode = (place: string, key: string, value: unknown): Property => ({ key, value, place, file: undefined });
  const defaults = readProperties(new URL('dispatcher.properties', LIBRARY));
  const application = [
    ...((config && problems.check('options.config', () => readProperties(locate(config)))) || []),
    inCode('options.plugins', PLUGIN, ['...', ...toList(plugins)]),
    ...codeProperties(sources, 'options', kinds, problems),
    inCode('options.interceptors', 'HandlerInterceptor', ['...', ...toList(interceptors)]),
  ];
  const early = new Settings([...defaults, ...application].filter(isSetting), problems);
  const loaded = new Set<unknown>();

  /** The properties of the plugins that a layer names, each after those of the plugins that it names itself. */
  async function pluginsOf(layer: readonly Property[]): Promise<Property[]> {
    const properties: Property[] = [];
    for (const entry of foldList(PLUGIN, layer, early, problems)) {
      const plugin = await problems.checkAsync(entry.place, () => findPlugin(entry.source, entry));
      const identity = plugin instanceof URL ? plugin.href : plugin;
      if (plugin === undefined || loaded.has(identity)) continue;
      loaded.add(identity);
      const own =
        plugin instanceof URL
          ? (problems.check(entry.place, () => readProperties(plugin)) ?? [])
          : codeProperties(plugin, `plugin ${entry.name}`, kinds, problems);
      properties.push(...(await pluginsOf(own)), ...own);
    }
    return properties;
  }

  const all = [...defaults, ...(await pluginsOf(application)), ...application];
  for (const property of all) checkKey(property, kinds, problems);
  const settings = new Settings(all.filter(isSetting), problems);
  for (const key of settings.keys()) settings.get(key);
  return { settings, lists: new Map(kinds.map((kind) => [kind, foldList(kind, all, settings, problems)])) };
}

function isSetting({ key }: Property): boolean {
  return !/^\p{Lu}/u.test(key);
}

function checkKey(property: Property, kinds: readonly string[], problems: Problems, strategiesOnly = false): void {
  const { key, place } = property;
  const valid = [...kinds, PLUGIN];
  const miscased = valid.some((kind) => kind.toLowerCase() === key.toLowerCase());
  if (valid.includes(key) || (isSetting(property) && !miscased && !strategiesOnly)) return;
  const remedy = `${didYouMean(key, valid)} (A setting's key starts with a lower-case letter.)`;
  problems.report({ code: 'UNKNOWN_STRATEGY_KEY', place, message: `${key} is not a kind of strategy.`, remedy });
}

function codeProperties(layer: CodeLayer, owner: string, kinds: readonly string[], problems: Problems): Property[] {
  const [properties = [], strategies = []] = (['properties', 'strategies'] as const).map((option) =>
    Object.entries(layer[option] ?? {})
      .filter(([, value]) => value !== undefined)
      .map(([key, value]): Property => ({ key, value, place: `${owner}.${option}`, file: undefined })),
  );
  for (const property of strategies) checkKey(property, kinds, problems, true);
  return [...properties, ...strategies];
}

function foldList(key: string, properties: readonly Property[], settings: Settings, problems: Problems): ListEntry[] {
  let list: ListEntry[] = [];
  for (const property of properties.filter((candidate) => candidate.key === key)) {
    const items = problems.check(property.place, () => itemsOf(property.value, (text) => settings.expand(text)));
    if (items) list = applyItems(list, items, property, problems);
  }
  return list;
}

async function findPlugin(source: unknown, { file }: Origin): Promise<URL | CodeLayer> {
  if (isObject(source) && ('strategies' in source || 'properties' in source)) return source as CodeLayer;
  const name = typeof source === 'string' || source instanceof URL ? String(source) : undefined;
  const specifier = name?.endsWith('.properties') ? name : `${name?.replace(/\/$/, '')}/dispatcher.properties`;
  const url = name && (await resolveModule(specifier, file));
  if (url) return url;
  throw new StartupError({
    code: 'PLUGIN_NOT_FOUND',
    message: `The plugin ${name ?? nameOf(source)} was not found.`,
    remedy: name?.startsWith('koa-webmvc/')
      ? didYouMean(name, ['koa-webmvc/xml', 'koa-webmvc/openapi', 'koa-webmvc/versioning'])
      : 'A plugin is an installed package that exports ./dispatcher.properties, or { name, strategies, properties }.',
  });
}
