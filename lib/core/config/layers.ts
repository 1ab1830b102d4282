import { toList } from '../../support/objects.js';
import { didYouMean } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import { LIBRARY } from '../library.js';
import {
  type CodeLayer,
  inCode,
  isSetting,
  KIND,
  type PluginObject,
  readCodeLayer,
  readPluginObject,
} from './code-layer.js';
import { locate } from './modules.js';
import { PLUGIN, readPlugins } from './plugins.js';
import { type Property, readLayer } from './properties-file.js';
import { References } from './references.js';
import { Settings } from './settings.js';
import { foldList, type ListEntry } from './strategy-list.js';
import { displayPath } from './text-file.js';

export interface ConfigurationSources extends CodeLayer {
  readonly plugins?: readonly unknown[] | undefined;
  readonly config?: string | URL | undefined;
  readonly interceptors?: readonly unknown[] | undefined;
}

export interface Configuration {
  readonly settings: Settings;
  /** The list of a key, after every layer. */
  list(key: string): ListEntry[];
  /** Reports each list whose key is none of these. */
  checkKeys(keys: readonly string[]): void;
}

/** Reads the four layers in order (defaults, plugins, the application's file, code) and folds them into one. */
export async function loadConfiguration(
  base: PluginObject,
  sources: ConfigurationSources,
  references: References,
  problems: Problems,
): Promise<Configuration> {
  const { config } = sources;
  const defaults = readPluginObject(
    base,
    base.name,
    problems,
    LIBRARY && displayPath(new URL('dispatcher.properties', LIBRARY)),
  );
  const file = config ? problems.check('options.config', () => readLayer(locate(config))) : [];
  const application = [
    ...(file ?? []),
    inCode('options.plugins', PLUGIN, ['...', ...toList(sources.plugins)]),
    ...readCodeLayer(sources, 'options', problems),
    inCode('options.interceptors', 'HandlerInterceptor', ['...', ...toList(sources.interceptors)]),
  ];
  const plugins = await readPlugins(defaults, application, references, problems);
  const all = [...defaults, ...plugins.properties, ...application];

  const settings = new Settings(all.filter(isSetting), problems);
  for (const key of settings.keys()) settings.get(key);
  // A layer that could not be read may well have the entries that later layers drop.
  const options = { checkDrops: file !== undefined && plugins.complete };
  return {
    settings,
    list: (key) => foldList(key, all, settings, problems, options),
    checkKeys: (keys) => all.forEach((property) => checkKey(property, [...keys, PLUGIN, KIND], problems)),
  };
}

function checkKey(property: Property, valid: readonly string[], problems: Problems): void {
  const { key, place } = property;
  if (valid.includes(key)) return;
  // `kind` is too likely a name for a setting.
  const miscased = valid.some((kind) => kind !== KIND && kind.toLowerCase() === key.toLowerCase());
  if (isSetting(property) && !miscased) return;
  const remedy = `${didYouMean(key, valid)} (A setting's key starts with a lower-case letter.)`.trim();
  problems.report({ code: 'UNKNOWN_STRATEGY_KEY', place, message: `${key} is not a kind of strategy.`, remedy });
}
