import type { Context } from 'koa';
import { nameOf } from '../../support/objects.js';
import type { HandlerMapping, Route } from '../composites/handler-mapping.js';
import type { Registry } from '../context/registry.js';
import { HandlerMethod } from '../controller/handler-method.js';
import { usedBy } from '../pipeline/use.js';

/** One route, as `dispatcher.routes()` lists it. */
export interface RouteInfo {
  /** Empty means any. */
  readonly methods: readonly string[];
  readonly pattern: string;
  /** The handler's name, such as `Users.show`. */
  readonly handler: string;
  /** The `HandlerMapping` that serves it. */
  readonly mapping: string;
  /** The name that links use, if it has one. */
  readonly name: string | undefined;
  readonly params: readonly string[];
  readonly headers: readonly string[];
  readonly consumes: readonly string[];
  readonly produces: readonly string[];
  /** The descriptions of its custom conditions. */
  readonly conditions: readonly string[];
  /** The prefixes of its groups, the outermost first. Absent if it is in none. */
  readonly groups?: readonly string[];
  /** What strategies say of it, such as who may call it. Absent if they say nothing. */
  readonly facts?: Readonly<Record<string, string>>;
}

export function describeRoute(route: Route, mapping: HandlerMapping, registry: Registry): RouteInfo {
  const { methods, pattern, handler, mapping: info } = route;
  const { name, params = [], headers = [], consumes = [], produces = [] } = info ?? {};
  const conditions = info?.conditions.map((condition) => condition.description) ?? [];
  return structuredClone({
    methods,
    pattern,
    handler: nameOf(handler),
    mapping: registry.nameOf(mapping),
    name,
    params,
    headers,
    consumes,
    produces,
    conditions,
    ...groupsAndFacts(route, registry),
  });
}

export function groupsAndFacts(route: Route, registry: Registry, ctx?: Context): Pick<RouteInfo, 'groups' | 'facts'> {
  const groups = route.handler instanceof HandlerMethod ? route.handler.controller.groups : [];
  const used = usedBy(route.handler);
  const facts: Record<string, string> = used.length > 0 ? { use: used.map(nameOf).join(', ') } : {};
  for (const strategy of registry.all()) {
    for (const [key, fact] of Object.entries(strategy.factsOf?.(route, ctx) ?? {})) {
      facts[key] = Object.hasOwn(facts, key) ? `${facts[key]}; ${fact}` : fact;
    }
  }
  return {
    ...(groups.length > 0 && { groups: groups.map(({ prefix }) => prefix) }),
    ...(Object.keys(facts).length > 0 && { facts }),
  };
}
