import type { Context } from 'koa';
import { type Awaitable, firstAnswer } from '../../support/awaitable.js';
import { getOrAdd, own } from '../../support/objects.js';
import { didYouMean } from '../../support/text.js';
import { expandPattern, invalidLink, type UriVariables } from '../../web/path/uri.js';
import { routesNamed } from '../controller/group-links.js';
import type { HandlerMappingInfo } from '../controller/handler-method.js';
import { Composite, type Strategy } from './strategy.js';

/** A handler that a mapping lists. */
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
  /** The routes as they are now. Start-up checks them; `routes()`, links and OpenAPI follow them when they change. */
  routes?(): readonly Route[];
  /**
   * Set if `routes` is complete and never changes. If every mapping's is, start-up warns of an interceptor or CORS pattern
   * that covers no route. Default: false.
   */
  readonly listsAllRoutes?: boolean;
}

/** Asks each mapping in turn for a handler, and builds links to their named routes. */
export class HandlerMappings extends Composite<HandlerMapping> {
  /** What the mappings listed when they were last asked, and the named routes among those. */
  #listed: readonly Route[] = [];
  #named: Map<string, Route[]> | undefined;
  #revision = 0;

  getHandler(ctx: Context): Awaitable<unknown> {
    return firstAnswer(this.members, handlerFrom, ctx);
  }

  routes(): Route[] {
    return ([] as Route[]).concat(...this.members.map((mapping) => mapping.routes?.() ?? []));
  }

  /** A number that changes whenever {@link routes} does, by which to tell that something derived from them is stale. */
  get revision(): number {
    this.#refresh();
    return this.#revision;
  }

  /**
   * The path of a named mapping. Of several patterns, the one that uses the most of the variables is taken.
   * @param from The handler that makes the link, whose own groups are searched first.
   */
  link(name: string, variables: UriVariables = {}, from?: unknown): string {
    this.#refresh();
    const named = (this.#named ??= byName(this.#listed));
    const routes = routesNamed(named, name, from);
    if (!routes) throw invalidLink(`No mapping is named ${name}. ${didYouMean(name, named.keys())}`);
    if (routes.some(({ handler }) => handler !== routes[0]!.handler)) {
      const paths = routes.map(({ pattern }) => pattern).join(', ');
      throw invalidLink(
        `${name} stands for several handlers (${paths}). Give their mappings names of their own, or their groups.`,
      );
    }
    const patterns = routes.map(({ mapping }) => mapping!.pattern);
    const isGiven = (key: string): boolean => (own(variables, key) ?? undefined) !== undefined;
    const fitting = patterns.find(({ variableNames }) => variableNames.every(isGiven));
    return expandPattern(fitting ?? patterns.at(-1)!, variables);
  }

  #refresh(): void {
    const [before, now] = [this.#listed, this.routes()];
    if (now.length === before.length && now.every((route, index) => isSame(route, before[index]!))) return;
    this.#listed = now;
    this.#named = undefined;
    this.#revision++;
  }
}

function handlerFrom(mapping: HandlerMapping, ctx: Context): unknown {
  return mapping.getHandler(ctx);
}

/** A mapping may describe its routes anew each time that it is asked. */
function isSame(a: Route, b: Route): boolean {
  if (a === b) return true;
  const sameMethods = a.methods === b.methods || a.methods.join() === b.methods.join();
  return a.handler === b.handler && a.mapping === b.mapping && a.pattern === b.pattern && sameMethods;
}

/** Each name's routes, those with the most variables first. */
function byName(routes: readonly Route[]): Map<string, Route[]> {
  const named = new Map<string, Route[]>();
  const variableCount = ({ mapping }: Route): number => mapping!.pattern.variableNames.length;
  for (const route of routes) if (route.mapping) getOrAdd(named, route.mapping.name, () => []).push(route);
  for (const namesakes of named.values()) namesakes.sort((a, b) => variableCount(b) - variableCount(a));
  return named;
}
