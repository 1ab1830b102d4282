import type { Context, Next } from 'koa';

export type Step = (ctx: Context, next: Next) => unknown;

/** What is used of a route or a `use` entry of `@koa/router`. Most of it is tagged private there, so specs pin it. */
export interface Layer {
  readonly path: string | RegExp;
  readonly name?: string | null;
  readonly regexp: RegExp;
  readonly paramNames: readonly unknown[];
  /** Empty for a `use` entry. */
  readonly methods: readonly string[];
  readonly stack: readonly Step[];
  captures(path: string): string[];
  params(path: string, captures: string[], existing?: object): Record<string, string>;
}

export interface RouterMatch {
  readonly path: Layer[];
  readonly pathAndMethod: Layer[];
  /** Whether a route is among `pathAndMethod`. */
  readonly route: boolean;
}

/** What is used of `@koa/router`. */
export interface Router {
  readonly stack: readonly Layer[];
  readonly opts: { readonly routerPath?: string; readonly exclusive?: boolean | string };
  readonly exclusive?: boolean;
  match(path: string, method: string): RouterMatch;
  matchHost?(host: string): boolean;
  routes(): Step;
}

export function isRoute(layer: Layer): boolean {
  return layer.methods.length > 0;
}

/** The path that the router will match, which other middleware can replace. */
export function pathFor(router: Router, ctx: Context): string {
  return router.opts.routerPath || (ctx['newRouterPath'] as string | undefined) || ctx.path;
}

/** Of the routes that match. An exclusive router runs only that one. */
export function firstToRun(router: Router, routes: readonly Layer[]): Layer {
  if (router.opts.exclusive !== 'specificity') return routes.at(router.exclusive ? -1 : 0)!;
  return routes.reduce((best, route) => (route.paramNames.length < best.paramNames.length ? route : best));
}
