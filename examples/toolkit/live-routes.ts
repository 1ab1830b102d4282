import type { Context } from 'koa';
import {
  type HandlerMapping,
  RequestMappingHandlerMapping,
  type Route,
  type RouteTable,
  type StrategyContext,
} from 'koa-webmvc';

/** A mapping whose routes can be replaced while the server runs. List it under `HandlerMapping`. */
export class LiveRoutes implements HandlerMapping {
  readonly #context: StrategyContext;
  #current: HandlerMapping | undefined;

  constructor(context: StrategyContext) {
    this.#context = context;
  }

  /** Serves this table in place of the last one. If it has a mistake, this rejects and the last one stays. */
  async replace(table: RouteTable): Promise<void> {
    this.#current = await RequestMappingHandlerMapping.of(this.#context, table);
  }

  getHandler(ctx: Context): unknown {
    return this.#current?.getHandler(ctx);
  }

  /** `link()`, `routes()` and the OpenAPI document ask this, and follow. */
  routes(): readonly Route[] {
    return this.#current?.routes?.() ?? [];
  }
}
