import type { Context } from 'koa';
import type { HandlerMappingInfo } from '../controller/handler-method.js';
import { MvcError } from '../errors/mvc-error.js';
import { expandPattern, type UriVariables } from '../path/uri.js';
import { Composite, type Strategy } from '../strategy.js';
import { type Awaitable, firstAnswer } from '../support/awaitable.js';
import { getOrAdd, own } from '../support/objects.js';
import { didYouMean } from '../support/text.js';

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

export class HandlerMappings extends Composite<HandlerMapping> {
  #named: Map<string, HandlerMappingInfo[]> | undefined;

  getHandler(ctx: Context): Awaitable<unknown> {
    return firstAnswer(this.members, (mapping) => mapping.getHandler(ctx));
  }

  routes(): Route[] {
    return this.members.flatMap((mapping) => mapping.routes?.() ?? []);
  }

  /** The path of a named mapping. Of several patterns, the one that uses the most of the variables is taken. */
  link(name: string, variables: UriVariables = {}): string {
    const named = (this.#named ??= this.#byName());
    const mappings = named.get(name);
    if (!mappings) throw new MvcError('INVALID_LINK', `No mapping is named ${name}. ${didYouMean(name, named.keys())}`);
    const fitting = mappings.find(({ pattern }) =>
      pattern.variableNames.every((key) => own(variables, key) !== undefined),
    );
    return expandPattern((fitting ?? mappings.at(-1)!).pattern, variables);
  }

  #byName(): Map<string, HandlerMappingInfo[]> {
    const named = new Map<string, HandlerMappingInfo[]>();
    const mappings = this.routes().flatMap((route) => route.mapping ?? []);
    for (const mapping of mappings.sort((a, b) => b.pattern.variableNames.length - a.pattern.variableNames.length)) {
      getOrAdd(named, mapping.name, () => []).push(mapping);
    }
    return named;
  }
}
