import { types } from 'node:util';
import { isObject, isPlainObject, nameOf, toList } from '../../support/objects.js';
import { didYouMean } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import type { ControllerModel } from './handler-method.js';
import type { ControllerSelector } from './markers.js';

export function picksAll({ assignableTypes, markers, predicate }: ControllerSelector = {}): boolean {
  return !assignableTypes && !markers && !predicate;
}

export function picks(selector: ControllerSelector | undefined, controller: ControllerModel): boolean {
  if (!selector || picksAll(selector)) return true;
  const { instance } = controller;
  const isOfType = (type: object): boolean =>
    type === instance ||
    controller.groups.some((group) => group === type) ||
    (typeof type === 'function' && instance instanceof type);
  return (
    toList(selector.assignableTypes).some(isOfType) ||
    toList(selector.markers).some((marker) => marker.all(controller).length > 0) ||
    Boolean(selector.predicate?.(instance))
  );
}

/** Refuses what would pick every controller by mistake: a misspelt key, or a class in place of a selector. */
export function checkSelector(selector: unknown, place: string, problems: Problems, ...otherKeys: string[]): void {
  const keys = ['assignableTypes', 'markers', 'predicate', ...otherKeys];
  if (!isPlainObject(selector)) {
    const remedy = 'Write { assignableTypes: […] }, { markers: […] } or { predicate }.';
    throw new StartupError({ code: 'INVALID_OPTION', message: `${nameOf(selector)} is not a selector.`, remedy });
  }
  for (const key of ['assignableTypes', 'markers'].filter((name) => name in selector)) {
    if ([selector[key]].flat().every(isObject)) continue;
    const message = `The ${key} of its selector has something that is not a class or an object.`;
    problems.warn({ code: 'INVALID_OPTION', place, message, remedy: 'Is it imported in a circle?' });
  }
  if (types.isAsyncFunction(selector['predicate'])) {
    const message = 'The predicate of its selector is async, so it picks every controller.';
    problems.warn({ code: 'INVALID_OPTION', place, message, remedy: 'Let it answer at once.' });
  }
  const unknown = Object.keys(selector).find((key) => !keys.includes(key));
  if (unknown === undefined) return;
  const remedy = didYouMean(unknown === 'annotations' ? 'markers' : unknown, keys);
  throw new StartupError({ code: 'INVALID_OPTION', message: `A selector has no option ${unknown}.`, remedy });
}
