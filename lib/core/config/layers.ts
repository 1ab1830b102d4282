import { fileURLToPath } from 'node:url';
import { nameOf, toList } from '../../support/objects.js';
import { commaList, didYouMean, editDistance } from '../../support/text.js';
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

interface ConfigurationSources extends CodeLayer {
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
  const { key, value, place } = property;
  if (valid.includes(key)) return;
  // `kind` is too likely a name for a setting.
  const miscased = valid.some((kind) => kind !== KIND && kind.toLowerCase() === key.toLowerCase());
  if (isSetting(property) && !miscased) return;
  const close = valid.filter((kind) => kind.includes(key) || editDistance(bare(kind), bare(key)) <= key.length / 3);
  const plugin = /(?:^|[\s,])([@\w][\w./-]*)#/.exec(typeof value === 'string' ? value : '')?.[1] ?? 'its-name';
  const guess = didYouMean(key, close) || `If a plugin brings it, turn that on: Plugin=..., ${plugin}`;
  const remedy = `${guess} (A setting's key starts with a lower-case letter.)`;
  problems.report({ code: 'UNKNOWN_STRATEGY_KEY', place, message: `${key} is not a kind of strategy.`, remedy });
}

/**
 * Warns of each of the application's settings that nothing has read and that is close to a key which exists. Any other
 * is its own business, since it may be read later.
 * @param provided The keys that the defaults and the plugins set.
 */
function warnOfUnknownSettings(
  application: readonly Property[],
  provided: readonly string[],
  read: ReadonlySet<string>,
  problems: Problems,
): void {
  const existing = [...new Set([...provided, ...read])];
  for (const { key, place } of application.filter((property) => !existing.includes(property.key))) {
    const close = existing.filter((other) => isClose(key, other, provided.includes(other)));
    if (close.length === 0) continue;
    const message = `Nothing reads the setting ${key}.`;
    problems.warn({ code: 'UNKNOWN_SETTING', place, message, remedy: didYouMean(key, close) });
  }
}

/**
 * Whether one slip turns a key into the other, in any case and with any separators. Two do within a family of the
 * framework's: `body.limmet` is close to `body.limit`, but `page.limit` is not to `range.limit`.
 */
function isClose(key: string, other: string, isProvided: boolean): boolean {
  const [a, b] = [bare(key), bare(other)];
  // `port` and `sort` are two settings, and so are `db1.url` and `db2.url`.
  if (a !== b && (b.length < 5 || a.replace(/\d/g, '') === b.replace(/\d/g, ''))) return false;
  const distance = editDistance(a, b);
  if (distance !== 2) return distance < 2;
  const swapped = a.split('').sort().join() === b.split('').sort().join();
  return swapped || (isProvided && key.split('.')[0] === other.split('.')[0]);
}

function bare(key: string): string {
  return key.toLowerCase().replace(/[._-]/g, '');
}
