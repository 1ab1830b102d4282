import type { Context } from 'koa';
import { type Awaitable, firstAnswer } from '../../support/awaitable.js';
import { getOrAdd, own } from '../../support/objects.js';
import { didYouMean } from '../../support/text.js';
import { expandPattern, invalidLink, type UriVariables } from '../../web/path/uri.js';
import type { HandlerMappingInfo } from '../controller/handler-method.js';
import { Composite, type Strategy } from './strategy.js';

/** A handler that a mapping knows of at start-up. */
export interface Route {
  readonly pattern: string;
  /** Empty means any. */
  readonly methods: readonly string[];
  readonly handler: unknown;
  /** The name and conditions, where the route has them. */
  readonly mapping?: HandlerMappingInfo | undefined;
}

/** Finds the handler of a request. The dispatcher adds interceptors and CORS. */
export interface HandlerMapping extends Strategy {
  /**
   * Anything that a `HandlerAdapter` supports, or `undefined`. Match on `ctx.mvc.path` and `ctx.mvc.method`, so that
   * interceptors and preflights see what the mapping sees, and report through `ctx.mvc.matched` and `ctx.mvc.allow`.
   */
  getHandler(ctx: Context): unknown;
  /** Lets start-up check the handlers, and `routes()` list them. */
  routes?(): readonly Route[];
}

/** Asks each mapping in turn for a handler, and builds links to their named routes. */
export class HandlerMappings extends Composite<HandlerMapping> {
  #named: Map<string, Route[]> | undefined;

  getHandler(ctx: Context): Awaitable<unknown> {
    return firstAnswer(this.members, (mapping) => mapping.getHandler(ctx));
  }

  routes(): Route[] {
    return this.members.flatMap((mapping) => mapping.routes?.() ?? []);
  }

  /** The path of a named mapping. Of several patterns, the one that uses the most of the variables is taken. */
  link(name: string, variables: UriVariables = {}): string {
    const named = (this.#named ??= this.#byName());
    const routes = named.get(name);
    if (!routes) throw invalidLink(`No mapping is named ${name}. ${didYouMean(name, named.keys())}`);
    if (routes.some(({ handler }) => handler !== routes[0]!.handler)) {
      const paths = routes.map(({ pattern }) => pattern).join(', ');
      throw invalidLink(`${name} stands for several handlers (${paths}). Give their mappings names of their own.`);
    }
    const patterns = routes.map(({ mapping }) => mapping!.pattern);
    const isGiven = (key: string): boolean => (own(variables, key) ?? undefined) !== undefined;
    const fitting = patterns.find(({ variableNames }) => variableNames.every(isGiven));
    return expandPattern(fitting ?? patterns.at(-1)!, variables);
  }

  /** Each name's routes, those with the most variables first. */
  #byName(): Map<string, Route[]> {
    const named = new Map<string, Route[]>();
    const variableCount = ({ mapping }: Route): number => mapping?.pattern.variableNames.length ?? 0;
    for (const route of this.routes().sort((a, b) => variableCount(b) - variableCount(a))) {
      if (route.mapping) getOrAdd(named, route.mapping.name, () => []).push(route);
    }
    return named;
  }
}
