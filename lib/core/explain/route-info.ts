import { nameOf } from '../../support/objects.js';
import type { Route } from '../composites/handler-mapping.js';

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
}

export function describeRoute({ methods, pattern, handler, mapping: info }: Route, mapping: string): RouteInfo {
  const { name, params = [], headers = [], consumes = [], produces = [] } = info ?? {};
  const conditions = info?.conditions.map((condition) => condition.description) ?? [];
  return structuredClone({
    methods,
    pattern,
    handler: nameOf(handler),
    mapping,
    name,
    params,
    headers,
    consumes,
    produces,
    conditions,
  });
}
