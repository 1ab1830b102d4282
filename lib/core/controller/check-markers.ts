// A marker that would do nothing stops start-up if it guards something, and otherwise gets a warning.

import { nameOf } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import type { ControllerModel } from './handler-method.js';
import { enforcerOf, HANDLER_METHOD, isForeign, type MarkerReader, markersOf, Slip } from './marker.js';
import {
  Component,
  ControllerAdvice,
  ExceptionHandler,
  InitBinder,
  ModelAttributeMethod,
  RequestMapping,
} from './markers.js';
import type { MarkerEntry } from './metadata.js';
import { isRequestScoped, RequestScope } from './request-scope.js';
import type { TableMember } from './route-table.js';
import { secondCopy } from './second-copy.js';

const FOR_METHODS: readonly MarkerReader[] = [ExceptionHandler, InitBinder, ModelAttributeMethod];
const FOR_CLASSES: readonly MarkerReader[] = [ControllerAdvice, Component];

/** Whether a marker makes this method one that the dispatcher calls. */
export function hasRole({ markers }: TableMember): boolean {
  return RequestMapping.of(markers) !== undefined || FOR_METHODS.some((role) => role.of(markers));
}

/** Checks that each marker of a controller, and of its members, stands where it can act. */
export function checkMarkers(controller: ControllerModel, members: readonly TableMember[], problems: Problems): void {
  checkScope(controller, members);
  const isComponent = Component.of(controller.instance) !== undefined;
  const warn = (place: string, message: string, remedy: string): void =>
    problems.warn({ code: 'IGNORED_MARKER', place, message, remedy });
  const check = (
    markers: readonly MarkerEntry[],
    place: string,
    misplaced: readonly MarkerReader[],
    proper: string,
  ): void => {
    problems.check(place, () => checkOrigin(markers));
    for (const slip of Slip.all(markers)) problems.warn({ ...slip, place });
    for (const marker of misplaced.filter((reader) => reader.of(markers))) {
      warn(place, `${nameOf(marker)} does nothing here.`, `Put it on ${proper}.`);
    }
  };

  check(controller.markers, controller.name, FOR_METHODS, 'a method');
  let serves = isComponent;
  for (const member of members) {
    const { key, label, markers, parameters } = member;
    const place = `${controller.name}.${label}`;
    check(markers, place, FOR_CLASSES, 'a class');
    if (RequestMapping.of(markers)) serves = true;
    else if (isComponent && key === HANDLER_METHOD) {
      if (parameters.length > 0)
        warn(place, 'Its declarations are ignored.', 'It gets the Koa context, and nothing else.');
    } else {
      checkUnserved(markers, place, 'a method with no mapping', problems);
      if (hasRole(member) || markers.some(enforcerOf)) continue;
      const what = markers[0] ? `@${nameOf(markers[0].type)}` : 'declared arguments';
      warn(place, `It has ${what} but no mapping, so it is never called.`, 'Give it a mapping, such as @GetMapping().');
    }
  }
  if (!serves)
    checkUnserved(controller.ownMarkers, controller.name, 'advice or a controller with no mapped method', problems);
}

/** On anything but a class, the marker would leave one instance shared between requests. */
function checkScope(controller: ControllerModel, members: readonly TableMember[]): void {
  const onMethod = members.some(({ markers }) => RequestScope.of(markers));
  if (!onMethod && (!RequestScope.of(controller) || isRequestScoped(controller.instance))) return;
  const message = `@RequestScope() is on ${onMethod ? 'a method' : 'an instance or a table'}, where it can do nothing.`;
  throw StartupError.of('INVALID_CONTROLLER', message, 'Put it on a class, and pass the class itself.');
}

function checkOrigin(markers: readonly MarkerEntry[]): void {
  const foreign = markers.find(isForeign);
  if (foreign) throw secondCopy(`The marker ${nameOf(foreign.type)}`);
}

/** Throws if a marker on a handler of any sort needs a strategy to act on it, and none does. */
export function checkEnforced(handler: unknown, enforced: ReadonlySet<unknown>): void {
  // A mapping may have a list for a handler, which is not one of markers.
  const markers = Array.isArray(handler) ? [] : markersOf(handler);
  const entry = markers.find((marker) => enforcerOf(marker) && !enforced.has(marker.type));
  if (!entry) return checkOrigin(markers);
  throw new StartupError({
    code: 'UNENFORCED_MARKER',
    message: `It has ${nameOf(entry.type)}, which nothing enforces.`,
    remedy: `Turn on the plugin ${enforcerOf(entry)}. If it is on, a later list has dropped its strategy: keep ... in that list.`,
  });
}

/** Refuses the markers that must be enforced, in a place that serves no request. */
export function checkUnserved(markers: readonly MarkerEntry[], place: string, where: string, problems: Problems): void {
  for (const { type } of markers.filter(enforcerOf)) {
    const message = `${nameOf(type)} is on ${where}, where it can do nothing.`;
    const remedy = 'Put it on a mapped method, a controller or a group.';
    problems.report({ code: 'MISPLACED_MARKER', place, message, remedy });
  }
}
