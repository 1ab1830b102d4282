import type { Context, Next } from 'koa';
import type { HandlerMapping, Route, StrategyContext } from '../../api.js';
import { toList } from '../../support/objects.js';
import { splitAsSent } from '../../support/url-text.js';
import { inSequence, MappedRouter, type Step } from './koa-router.js';

/** Serves the `routers` option. Each router matches and runs as it would alone, and its handlers may return values. */
export class RouterHandlerMapping implements HandlerMapping {
  readonly #routers: readonly MappedRouter[];
  readonly #keepTrailingSlash: boolean;

  constructor({ options, problems, settings }: StrategyContext) {
    this.#keepTrailingSlash = settings.boolean('path.strictTrailingSlash');
    this.#routers = toList<unknown>(options.routers).flatMap(
      (router, index) => problems.check(`options.routers[${index}]`, () => new MappedRouter(router)) ?? [],
    );
  }

  get listsAllRoutes(): boolean {
    return this.#routers.every((router) => router.listsAllRoutes);
  }

  routes(): Route[] {
    return this.#routers.flatMap((router) => router.routes());
  }

  /** Any matching route of any router may run, through `next()`, so interceptors are told of them all. */
  getHandler(ctx: Context): ((ctx: Context, next: Next) => unknown) | undefined {
    const { mvc } = ctx;
    let found: Step | undefined;
    for (const router of this.#routers) {
      const spellings = router.match(ctx, !found);
      if (spellings.length === 0) continue;
      mvc.aliases = [...(mvc.aliases ?? []), ...spellings.map((text) => splitAsSent(text, this.#keepTrailingSlash))];
      found = found ? inSequence(found, router.handler) : router.handler;
    }
    return found;
  }
}
