import { fileURLToPath } from 'node:url';
import { nameOf, toList } from '../../support/objects.js';
import { commaList, didYouMean } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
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
import { locate, splitReference } from './modules.js';
import { PLUGIN, PLUGINS_OPTION, readPlugins } from './plugins.js';
import { type Property, readLayer } from './properties-file.js';
import type { References } from './references.js';
import { Settings } from './settings.js';
import { foldList, type ListEntry } from './strategy-list.js';
import { displayPath } from './text-file.js';
import { warnOfUnknownSettings } from './unknown-settings.js';

export interface ConfigurationSources extends CodeLayer {
  readonly plugins?: readonly unknown[] | undefined;
  readonly config?: unknown;
  readonly interceptors?: readonly unknown[] | undefined;
}

/** All the layers, folded into one. */
export interface Configuration {
  readonly settings: Settings;
  list(key: string): ListEntry[];
  /** Reports each list whose key is none of these. */
  checkLists(keys: readonly string[]): void;
  /** Warns of settings that seem misspelt. It is called once everything has read its own. */
  checkSettings(): void;
}

/** Reads the layers in order: the defaults, the plugins, the application's files, and its code. */
export async function loadConfiguration(
  base: PluginObject,
  sources: ConfigurationSources,
  references: References,
  problems: Problems,
): Promise<Configuration> {
  const defaultsName = LIBRARY && displayPath(new URL('dispatcher.properties', LIBRARY));
  const defaults = readPluginObject(base, base.name, problems, defaultsName);
  const code = readCodeLayer(sources, 'options', problems);
  const files: Property[] = [];
  let filesComplete = true;
  for (const name of toList(sources.config || undefined)) {
    const known = new Settings([...defaults, ...files, ...code].filter(isSetting), problems);
    const file = problems.check('options.config', () => readFile(name, known));
    files.push(...(file ?? []));
    filesComplete &&= file !== undefined;
  }
  const application = [
    ...files,
    inCode(PLUGINS_OPTION, PLUGIN, ['...', ...toList(sources.plugins)]),
    ...code,
    inCode('options.interceptors', 'HandlerInterceptor', ['...', ...toList(sources.interceptors)]),
  ];
  const plugins = await readPlugins(defaults, application, references, problems);
  const all = [...defaults, ...plugins.properties, ...application];

  const settings = new Settings(all.filter(isSetting), problems);
  settings.check();
  // A layer that could not be read may well have the entries that later layers drop.
  const checkDrops = filesComplete && plugins.complete;
  return {
    settings,
    list: (key) => foldList(key, all, settings, problems, { checkDrops }),
    checkLists(keys) {
      // The application may keep its lists for a plugin that one of its profiles turns off.
      const valid = [...keys, PLUGIN, KIND, ...plugins.unused.flatMap(listKeysIn)];
      for (const property of all) checkKey(property, valid, problems);
    },
    checkSettings() {
      const provided = [...defaults, ...plugins.properties, ...plugins.unused].filter(isSetting).map(({ key }) => key);
      warnOfUnknownSettings(application.filter(isSetting), provided, settings.endReading(), problems);
    },
  };
}

/** One of the files that `config` names. A path may hold placeholders, and one that starts with `optional:` may be absent. */
function readFile(name: unknown, settings: Settings): Property[] {
  if (name instanceof URL) return readLayer(name);
  if (typeof name !== 'string') {
    const remedy = 'Give a path, a URL or a list of them. Settings in code go in the option properties.';
    throw StartupError.of('INVALID_OPTION', `${nameOf(name)} is not the path of a file.`, remedy);
  }
  const written = name.replace(/^optional:\s*/, '');
  // A URL has the braces of its placeholders escaped.
  const path = settings.expand(written.startsWith('file:') && URL.canParse(written) ? fileURLToPath(written) : written);
  const optional = written !== name;
  try {
    return optional && path === '' ? [] : readLayer(locate(path));
  } catch (error) {
    if (optional && ((error as Error).cause as NodeJS.ErrnoException | undefined)?.code === 'ENOENT') return [];
    throw error;
  }
}

/** The keys of the lists that a property fills or, as `Kind`, defines. No code is loaded to learn them. */
function listKeysIn(property: Property): string[] {
  if (property.key !== KIND) return isSetting(property) ? [] : [property.key];
  return toList(property.value).flatMap((item) =>
    typeof item === 'string' ? commaList(item).map((reference) => splitReference(reference)[1]) : nameOf(item),
  );
}

function checkKey(property: Property, valid: readonly string[], problems: Problems): void {
  const { key, place } = property;
  if (valid.includes(key)) return;
  // `kind` is too likely a name for a setting.
  const miscased = valid.some((kind) => kind !== KIND && kind.toLowerCase() === key.toLowerCase());
  if (isSetting(property) && !miscased) return;
  const remedy = `${didYouMean(key, valid)} (A setting's key starts with a lower-case letter. A plugin's kind needs that plugin.)`;
  problems.report({ code: 'UNKNOWN_STRATEGY_KEY', place, message: `${key} is not a kind of strategy.`, remedy });
}
