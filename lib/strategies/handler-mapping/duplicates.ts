import type { HandlerMethod, Problems } from '../../api.js';
import { getOrAdd } from '../../support/objects.js';
import type { MappedRoute } from './mapped-route.js';

/** Reports the routes that no request could tell apart, and the names that were given twice. */
export function reportDuplicates(routes: readonly MappedRoute[], problems: Problems): void {
  const bySignature = new Map<string, MappedRoute[]>();
  const byName = new Map<string, HandlerMethod>();
  const report = ({ name }: HandlerMethod, message: string, remedy: string): void =>
    problems.report({ code: 'DUPLICATE_MAPPING', place: name, message, remedy });

  for (const route of routes) {
    const { handler, mapping } = route;
    const alike = getOrAdd(bySignature, route.signature, () => []);
    const twin = alike.find((other) => other.handler !== handler && shareMethod(route, other));
    if (twin) {
      const request = `${route.methods.join(', ')} ${route.pattern}`.trim();
      const remedy = 'Remove one, or tell them apart by a condition.';
      report(handler, `${request} is also mapped by ${twin.handler.name}.`, remedy);
    } else alike.push(route);

    // Default names may repeat, as when two modules each have a class Users. Only a link to one is refused.
    const namesake = mapping.name.endsWith(handler.name) ? handler : getOrAdd(byName, mapping.name, () => handler);
    if (namesake !== handler && !isSameInAnotherGroup(namesake, handler))
      report(handler, `The name ${mapping.name} is also that of ${namesake.name}.`, 'Rename one.');
  }
}

function isSameInAnotherGroup(a: HandlerMethod, b: HandlerMethod): boolean {
  return a.name === b.name && a.controller !== b.controller && a.controller.instance === b.controller.instance;
}

/** A route that names its methods beats one that names none, so those two can stand together. */
function shareMethod(a: MappedRoute, b: MappedRoute): boolean {
  return a.methods.length + b.methods.length === 0 || a.methods.some((method) => b.methods.includes(method));
}
