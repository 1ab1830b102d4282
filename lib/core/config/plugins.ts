import { isObject, nameOf } from '../../support/objects.js';
import { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { unlessBundled } from '../library.js';
import { isSetting, PLUGIN_CONTENT, type PluginObject, readPluginObject } from './code-layer.js';
import { isPath, resolveModule } from './modules.js';
import { type Property, readLayer } from './properties-file.js';
import { References, suggestPackage } from './references.js';
import { Settings } from './settings.js';
import { foldList, type FoldOptions, isNamed, type ListEntry, unknownEntry } from './strategy-list.js';

export const PLUGIN = 'Plugin';
export const PLUGINS_OPTION = 'options.plugins';

const WHAT_A_PLUGIN_IS =
  'A plugin is a package that exports ./dispatcher.properties, or { name, strategies, properties }.';

export interface Plugins {
  /** Those of each plugin that is on, after those of the plugins that it names itself. */
  readonly properties: Property[];
  /** Those of the plugins that the application has turned off, as far as they could be read. */
  readonly unused: Property[];
  /** False if one that is on could not be read. */
  complete: boolean;
}

/**
 * Reads the plugins that the application names. One that is named twice applies once. One that the application drops
 * with `!name` is off, even if the `plugins` option or another plugin names it.
 */
export async function readPlugins(
  defaults: readonly Property[],
  application: readonly Property[],
  references: References,
  problems: Problems,
): Promise<Plugins> {
  const result: Plugins = { properties: [], unused: [], complete: true };
  const seen = new Set<unknown>();
  /** The place of each drop, by the name that it gives. */
  const drops = new Map<string, string>();
  const met: ListEntry[] = [];

  function fold(layer: readonly Property[], options?: FoldOptions): ListEntry[] {
    const settings = new Settings([...new Set([...defaults, ...layer, ...application])].filter(isSetting), problems);
    return foldList(PLUGIN, layer, settings, problems, options);
  }

  function propertiesOf(plugin: URL | PluginObject, { name }: ListEntry, listener: Problems): Property[] {
    return plugin instanceof URL ? readLayer(plugin) : readPluginObject(plugin, `plugin ${name}`, listener);
  }

  /** A plugin that is off need not be installed, and none of its code is loaded. */
  async function setAside(entry: ListEntry): Promise<void> {
    const plugin = isReference(entry) ? undefined : await findPlugin(entry, references).catch(() => undefined);
    const unheard = new Problems();
    unheard.holdWarnings();
    if (plugin) result.unused.push(...(unheard.check('', () => propertiesOf(plugin, entry, unheard)) ?? []));
  }

  function isOff(entry: ListEntry): boolean {
    met.push(entry);
    return [...drops.keys()].some((name) => isNamed(entry, name));
  }

  async function read(entry: ListEntry): Promise<Property[]> {
    if (isOff(entry)) return setAside(entry).then(() => []);
    const plugin = await findPlugin(entry, references);
    // An object that was listed as `module#export` also goes by its own name.
    const byOwnName = { ...entry, name: nameOf(plugin), source: plugin };
    if (isReference(entry) && isOff(byOwnName)) return setAside(byOwnName).then(() => []);
    const identity = plugin instanceof URL ? plugin.href : plugin;
    if (seen.has(identity)) return [];
    seen.add(identity);
    return propertiesOf(plugin, entry, problems);
  }

  async function add(entries: readonly ListEntry[]): Promise<void> {
    for (const entry of entries) {
      const own = await problems.checkAsync(entry.place, () => read(entry));
      if (own) await add(fold(own));
      else result.complete = false;
      result.properties.push(...(own ?? []));
    }
  }

  const listed = fold(application, {
    onDrop(name, place, entries) {
      drops.set(name, place);
      met.push(...entries);
    },
  });
  for (const entry of met) await setAside(entry);
  // A later file may turn a plugin on again.
  for (const { name, place } of listed) if (place !== PLUGINS_OPTION) drops.delete(name);
  await add(listed);
  for (const [name, place] of result.complete ? drops : []) {
    if (!met.some((entry) => isNamed(entry, name))) problems.report(unknownEntry(PLUGIN, name, 'drop', met, place));
  }
  return result;
}

function isReference({ source }: ListEntry): boolean {
  return typeof source === 'string' && /.#[\w$]+$/.test(source);
}

async function findPlugin(entry: ListEntry, references: References): Promise<URL | PluginObject> {
  const { source, file } = entry;
  const plugin = isReference(entry) ? await references.load(entry) : source;
  if (isObject(plugin) && PLUGIN_CONTENT.some((key) => key in plugin)) return plugin as PluginObject;
  if (typeof plugin !== 'string' && !(plugin instanceof URL)) {
    const message = `${nameOf(plugin)} is not a plugin: it has neither strategies nor properties.`;
    throw new StartupError({ code: 'PLUGIN_NOT_FOUND', message, remedy: WHAT_A_PLUGIN_IS });
  }

  const name = String(plugin);
  const specifier = name.endsWith('.properties') ? name : `${name.replace(/\/$/, '')}/dispatcher.properties`;
  const url = await resolveModule(specifier, file);
  if (url) return url;
  const suggestion = isPath(name) ? 'Correct the path.' : await suggestPackage(name, file);
  const message = `The plugin ${name} was not found, as ${specifier}.`;
  const remedy = unlessBundled(
    `${suggestion} ${WHAT_A_PLUGIN_IS}`.trim(),
    `Write import plugin from '${name}', and pass plugins: [plugin].`,
  );
  throw new StartupError({ code: 'PLUGIN_NOT_FOUND', message, remedy });
}
