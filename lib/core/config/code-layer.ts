import { isObject, toList } from '../../support/objects.js';
import { didYouMean } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import { type Origin, parseProperties, type Property } from './properties-file.js';

/** A properties file, written in code. */
export interface CodeLayer {
  readonly strategies?: object | undefined;
  readonly properties?: object | undefined;
}

/** @param owner What its places start with, such as `options`. */
export function readCodeLayer(layer: CodeLayer, owner: string, problems: Problems): Property[] {
  const read = (option: keyof CodeLayer): Property[] => {
    const place = `${owner}.${option}`;
    const given = layer[option] || {};
    if (!isObject(given) || Symbol.iterator in given) {
      const remedy = 'Write it as { key: value }. The path of a properties file goes in the option config.';
      problems.warn({ code: 'INVALID_OPTION', place, message: 'It is not an object of keys and values.', remedy });
    }
    return Object.entries(given)
      .filter(([, value]) => value !== undefined && value !== null)
      .map(([key, value]) => inCode(place, key, value));
  };
  const properties = read('properties');
  for (const { key, value, place } of properties.filter(isSetting)) {
    if (toList(value).every((item) => !isObject(item) || item instanceof URL)) continue;
    const remedy = `Give it text, a number or a boolean. Keys are written in full, as in '${key}.name'.`;
    problems.report({ code: 'INVALID_SETTING', place, message: `The setting ${key} is an object.`, remedy });
  }
  return [...properties, ...read('strategies').map((property) => ({ ...property, isList: true }))];
}

/** A plugin that is an object. */
export interface PluginObject extends CodeLayer {
  readonly name: string;
  readonly kinds?: readonly unknown[] | undefined;
  readonly advice?: readonly unknown[] | undefined;
  readonly propertiesText?: string | undefined;
  readonly modules?: Origin['modules'];
}

export const ADVICE = 'Advice';
export const KIND = 'Kind';
export const PLUGIN_CONTENT = ['strategies', 'properties', 'kinds', 'advice', 'propertiesText'];

/** @param textName What the places in its `propertiesText` start with. */
export function readPluginObject(
  plugin: PluginObject,
  owner: string,
  problems: Problems,
  textName = owner,
): Property[] {
  const { propertiesText, modules, kinds, advice } = plugin;
  const known = [...PLUGIN_CONTENT, 'name', 'modules'];
  for (const key of Object.keys(plugin).filter((name) => !known.includes(name))) {
    const remedy = `A plugin has ${known.join(', ')}. ${didYouMean(key, known)}`;
    problems.warn({ code: 'INVALID_OPTION', place: owner, message: `Its key ${key} is ignored.`, remedy });
  }
  return [
    ...(propertiesText === undefined ? [] : parseProperties(propertiesText, textName)),
    ...readCodeLayer(plugin, owner, problems),
    inCode(`${owner}.kinds`, KIND, ['...', ...toList(kinds)]),
    inCode(`${owner}.advice`, ADVICE, ['...', ...toList(advice)]),
  ].map((property) => ({ ...property, file: undefined, modules }));
}

export function inCode(place: string, key: string, value: unknown): Property {
  return { key, value, place, file: undefined };
}

/** A key that starts with a capital is that of a list of strategies or plugins. */
export function isSetting({ key, isList }: Property): boolean {
  return !isList && !/^[A-Z]/.test(key);
}
