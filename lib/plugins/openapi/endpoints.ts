import { HandlerMethod, type Route, type StrategyContext } from 'koa-webmvc';
import type { Schemas } from './schemas.js';

/** The methods under which a mapping for any method is listed. */
export const USUAL_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

export type Mapping = NonNullable<Route['mapping']>;

/** One handler at one pattern and method, with all that is needed to describe it. */
export interface Endpoint {
  readonly handler: HandlerMethod;
  readonly mapping: Mapping;
  /** In upper case. */
  readonly method: string;
  readonly context: StrategyContext;
  readonly schemas: Schemas;
}

/** Those of the controllers and `routes()` tables that are served just now. */
export function endpointsOf(context: StrategyContext, schemas: Schemas): Endpoint[] {
  return context.strategies.HandlerMapping.routes().flatMap(({ handler, mapping, methods }) => {
    if (!(handler instanceof HandlerMethod) || !mapping) return [];
    return (methods.length > 0 ? methods : USUAL_METHODS).map((method) => ({
      handler,
      mapping,
      method,
      context,
      schemas,
    }));
  });
}
