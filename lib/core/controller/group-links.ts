import { HandlerMethod } from './handler-method.js';

/**
 * The routes that a link means when the handler `from` makes it. So that a member of two groups links within its own,
 * the name is first looked for under the names of that handler's groups, and of namesakes the nearest are taken.
 */
export function routesNamed<R extends { readonly handler: unknown }>(
  named: ReadonlyMap<string, R[]>,
  name: string,
  from: unknown,
): R[] | undefined {
  if (!(from instanceof HandlerMethod)) return named.get(name);
  const { groups } = from.controller;
  const scopes = groups.flatMap(({ linkName }) => linkName ?? []);
  let routes: R[] | undefined;
  for (let depth = scopes.length; depth >= 0; depth--)
    routes ??= named.get([...scopes.slice(0, depth), name].join('.'));
  if (!routes || routes.length === 1) return routes;

  // The more groups in common the nearer. Of equals, one that is in no further group wins.
  const nearness = routes.map(({ handler }) => {
    const others = handler instanceof HandlerMethod ? handler.controller.groups : [];
    const common = others.filter((group, index) => group === groups[index]).length;
    return common + (common === others.length ? 0.5 : 0);
  });
  return routes.filter((_route, index) => nearness[index] === Math.max(...nearness));
}
