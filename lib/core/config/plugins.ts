import { isObject, nameOf } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { unlessBundled } from '../library.js';
import { isSetting, PLUGIN_CONTENT, type PluginObject, readPluginObject } from './code-layer.js';
import { isPath, resolveModule } from './modules.js';
import { type Property, readLayer } from './properties-file.js';
import { References, suggestPackage } from './references.js';
import { Settings } from './settings.js';
import { foldList, type ListEntry } from './strategy-list.js';

export const PLUGIN = 'Plugin';

const WHAT_A_PLUGIN_IS =
  'A plugin is a package that exports ./dispatcher.properties, or { name, strategies, properties }.';

/**
 * The properties of the plugins that the application names, each after those of the plugins that it names itself.
 * A plugin that is named twice applies once. `complete` is false if one could not be read.
 */
export async function readPlugins(
  defaults: readonly Property[],
  application: readonly Property[],
  references: References,
  problems: Problems,
): Promise<{ properties: Property[]; complete: boolean }> {
  const result = { properties: [] as Property[], complete: true };
  const seen = new Set<unknown>();

  async function read(entry: ListEntry): Promise<Property[]> {
    const plugin = await findPlugin(entry, references);
    const identity = plugin instanceof URL ? plugin.href : plugin;
    if (seen.has(identity)) return [];
    seen.add(identity);
    return plugin instanceof URL ? readLayer(plugin) : readPluginObject(plugin, `plugin ${entry.name}`, problems);
  }

  async function addPluginsOf(layer: readonly Property[]): Promise<void> {
    const settings = new Settings([...new Set([...defaults, ...layer, ...application])].filter(isSetting), problems);
    for (const entry of foldList(PLUGIN, layer, settings, problems)) {
      const own = await problems.checkAsync(entry.place, () => read(entry));
      if (own) await addPluginsOf(own);
      else result.complete = false;
      result.properties.push(...(own ?? []));
    }
  }

  await addPluginsOf(application);
  return result;
}

async function findPlugin(entry: ListEntry, references: References): Promise<URL | PluginObject> {
  const { source, file } = entry;
  const isReference = typeof source === 'string' && /.#[\w$]+$/.test(source);
  const plugin = isReference ? await references.load(entry) : source;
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
