import { isObject, toList } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import type { Property } from './properties-file.js';

/** A properties file, written in code. */
export interface CodeLayer {
  readonly strategies?: object | undefined;
  readonly properties?: object | undefined;
}

/** @param owner What its places start with, such as `options`. */
export function readCodeLayer(layer: CodeLayer, owner: string, problems: Problems): Property[] {
  const read = (option: keyof CodeLayer): Property[] =>
    Object.entries(layer[option] ?? {})
      .filter(([, value]) => value !== undefined && value !== null)
      .map(([key, value]) => inCode(`${owner}.${option}`, key, value));
  const properties = read('properties');
  for (const { key, value, place } of properties.filter(isSetting)) {
    if (toList(value).every((item) => !isObject(item) || item instanceof URL)) continue;
    const remedy = `Give it text, a number or a boolean. Keys are written in full, as in '${key}.name'.`;
    problems.report({ code: 'INVALID_SETTING', place, message: `The setting ${key} is an object.`, remedy });
  }
  return [...properties, ...read('strategies').map((property) => ({ ...property, isList: true }))];
}

export function inCode(place: string, key: string, value: unknown): Property {
  return { key, value, place, file: undefined };
}

/** A key that starts with a capital is that of a list of strategies or plugins. */
export function isSetting({ key, isList }: Property): boolean {
  return !isList && !/^[A-Z]/.test(key);
}
