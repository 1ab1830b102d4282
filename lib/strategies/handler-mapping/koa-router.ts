// All that is known of @koa/router's insides. It documents no way to ask which route a request would reach without running
// it, and interceptors, CORS and the 405 need to know that first. spec/strategies/handler-mapping/router.spec.ts pins each member.

import type { Context, Next } from 'koa';
import { type Route, StartupError } from '../../api.js';
import { markersOf } from '../../toolkit.js';
import { getOrAdd, hasMethod } from '../../support/objects.js';
import { callMiddleware } from '../shared/call-middleware.js';

export type Step = (ctx: Context, next: Next) => unknown;

/** What is used of a route or a `use` entry of `@koa/router`. */
interface Layer {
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

interface RouterMatch {
  readonly path: Layer[];
  readonly pathAndMethod: Layer[];
  /** Whether a route is among `pathAndMethod`. */
  readonly route: boolean;
}

/** What is used of `@koa/router`. */
interface Router {
  readonly stack: readonly Layer[];
  readonly opts: { readonly routerPath?: string; readonly exclusive?: boolean | string };
  readonly exclusive?: boolean;
  match(path: string, method: string): RouterMatch;
  matchHost?(host: string): boolean;
  routes(): Step;
}

/** An `@koa/router`, as the mapping needs it. */
export class MappedRouter {
  /** Runs the router's matching routes. */
  readonly handler: Step;
  readonly #router: Router;

  constructor(router: unknown) {
    checkRouter(router);
    this.#router = router;
    this.handler = middlewareOf(router);
  }

  /** A router that is still empty gets its routes later, and a regular expression may match any path. */
  get listsAllRoutes(): boolean {
    const routes = this.#router.stack.filter(isRoute);
    return routes.length > 0 && routes.every(({ path }) => typeof path === 'string');
  }

  routes(): Route[] {
    const { handler } = this;
    return this.#router.stack.filter(isRoute).map(({ path, methods }) => ({ pattern: String(path), methods, handler }));
  }

  /**
   * The request's path as each matching route spells it; empty if there is none.
   * @param first Whether no earlier router has matched, so that this one's route is the one to report.
   */
  match(ctx: Context, first: boolean): string[] {
    const path = pathFor(this.#router, ctx);
    const routes = matchingRoutes(this.#router, path, ctx);
    if (first && routes.length > 0) noteMatch(firstToRun(this.#router, routes), path, ctx);
    return routes.flatMap((route) => spellingsOf(route, path));
  }
}

function isRoute(layer: Layer): boolean {
  return layer.methods.length > 0;
}

/** The path that the router will match, which other middleware can replace. */
function pathFor(router: Router, ctx: Context): string {
  return router.opts.routerPath || (ctx['newRouterPath'] as string | undefined) || ctx.path;
}

/** Of the routes that match. An exclusive router runs only that one. */
function firstToRun(router: Router, routes: readonly Layer[]): Layer {
  if (router.opts.exclusive !== 'specificity') return routes.at(router.exclusive ? -1 : 0)!;
  return routes.reduce((best, route) => (route.paramNames.length < best.paramNames.length ? route : best));
}

function checkRouter(router: unknown): asserts router is Router {
  if (!hasMethod(router, 'match')) refuse('It is not an @koa/router.', 'Pass the router itself, not router.routes().');
  if (!(router as Partial<Router>).stack?.every(isKnownLayer))
    refuse(
      'Its routes are not as this release knows them.',
      'Use a supported version of @koa/router, or mount it as Koa middleware.',
    );
  // Which of its routes will run is not known when the interceptors do, so a guard would never see the marker.
  const { path } = (router as unknown as Router).stack.find(({ stack }) => stack.flatMap(markersOf).length > 0) ?? {};
  if (path === undefined) return;
  refuse(`A function of ${String(path)} has a marker, which cannot be read there.`, 'Move the route to routes().');
}

function isKnownLayer(layer: Layer): boolean {
  const { regexp, methods, stack, paramNames } = layer;
  return (
    hasMethod(regexp, 'exec') &&
    [methods, stack, paramNames].every(Array.isArray) &&
    hasMethod(layer, 'captures') &&
    hasMethod(layer, 'params')
  );
}

function refuse(message: string, remedy: string): never {
  throw StartupError.of('INVALID_OPTION', message, remedy);
}

/** If the router has the path only for other methods, those are noted for a 405. */
function matchingRoutes(router: Router, path: string, ctx: Context): Layer[] {
  // The `allowedMethods()` of version 12 counts on a router having run.
  ctx['matched'] ??= [];
  if (router.matchHost?.(ctx.host) === false) return [];
  const match = router.match(path, ctx.mvc.method);
  if (match.route) return match.pathAndMethod.filter(isRoute);
  const methods = match.path.flatMap((layer) => layer.methods);
  if (methods.length > 0) ctx.mvc.allow(methods);
  return [];
}

/** Sets what the router will set for its first route, so that interceptors see it, and logs do if they refuse. */
function noteMatch(route: Layer, path: string, ctx: Context): void {
  ctx.mvc.matched(String(route.path), route.params(path, route.captures(path), ctx['params'] as object | undefined));
  ctx.mvc.matchesRawPath = true;
  ctx['routerPath'] = route.path;
  if (route.name) ctx['routerName'] = ctx['_matchedRouteName'] = route.name;
}

/** As `router.routes()`, but the routes' handlers may return values. It works on copies of the routes, and changes nothing in the router. */
function middlewareOf(router: Router): Step {
  const standIns = new WeakMap<Layer, Layer>();
  const showRealRouter: Step = (ctx, next) => {
    ctx['router'] = router;
    return next();
  };
  const standInFor = (layer: Layer): Layer => {
    const steps = isRoute(layer) ? layer.stack.map(writingLastResult) : layer.stack;
    return override(layer, { stack: [showRealRouter, ...steps] });
  };
  const match = (path: string, method: string): RouterMatch => {
    const found = router.match(path, method);
    const layers = found.pathAndMethod.map((layer) => {
      // `router.param` adds to the steps of routes that already exist.
      if (standIns.get(layer)?.stack.length !== layer.stack.length + 1) standIns.delete(layer);
      return getOrAdd(standIns, layer, () => standInFor(layer));
    });
    return { ...found, pathAndMethod: layers };
  };
  return named(override(router, { match }).routes());
}

/** As in a Koa stack, the `next` of the first router leads to the second. */
export function inSequence(first: Step, second: Step): Step {
  return named((ctx, next) => first(ctx, async () => second(ctx, next)));
}

function named(middleware: Step): Step {
  return Object.defineProperties(middleware, { name: { value: '@koa/router' }, callsAround: { value: true } });
}

/** A route's last function is its handler. `around` hooks wrap that, and its result is written there, because `use` middleware seldom returns what `next()` gives it. */
function writingLastResult(step: Step, index: number, steps: readonly Step[]): Step {
  if (index < steps.length - 1) return step;
  return (ctx, next) =>
    ctx.mvc.around(
      () => callMiddleware(() => step(ctx, next), ctx),
      (value) => (value === undefined ? undefined : ctx.mvc.context.strategies.ReturnValueHandler.handle(value, ctx)),
    );
}

function override<T extends object>(original: T, changes: Partial<T>): T {
  return Object.assign(Object.create(original) as T, changes);
}

/** One way to write a route out: the fixed texts, with a variable between each two. */
type Form = readonly string[];

/** An escaped character, a `:variable` or `*wildcard`, or any other character. */
const TOKEN = /\\.|[:*](?:"[^"]+"|[\p{ID_Continue}$]+)|./gsu;

const formsByLayer = new WeakMap<Layer, readonly Form[]>();

/**
 * A path that a route matches, as the route spells it. A router ignores case and a trailing slash, so an interceptor
 * on `/admin` has to see `/ADMIN/` as `/admin`. What the variables took is left as it was sent.
 */
function spellingsOf(layer: Layer, path: string): string[] {
  const pattern = layer.path;
  const forms = typeof pattern === 'string' ? getOrAdd(formsByLayer, layer, () => parseForms(pattern)) : [];
  const values = layer.regexp.exec(path)?.slice(1).filter(Boolean) ?? [];
  const sent = path.toLowerCase();
  const candidates = forms
    .filter((form) => form.length === values.length + 1)
    .map((form) => form.map((text, index) => text + (values[index] ?? '')).join(''));
  const spelled = candidates.find((text) => sent === text.toLowerCase() || sent === `${text.toLowerCase()}/`);
  return spelled === undefined ? guessSpellings(layer, path) : [spelled];
}

/** For a regular expression, or a syntax that is not known here. A guess too many only makes more interceptors run. */
function guessSpellings({ path: pattern, regexp }: Layer, path: string): string[] {
  const trimmed = path.replace(/(?<=.)\/$/, '');
  const plain = regexp.test(trimmed) ? trimmed : path;
  if (!regexp.ignoreCase) return [plain];
  const source = typeof pattern === 'string' ? pattern : pattern.source;
  const words = source.replace(/\\.|\[.*?\]|:\w+/g, ' ').match(/[a-z]+/gi) ?? [];
  const asInRoute = (sent: string): string => words.find((word) => word.toLowerCase() === sent.toLowerCase()) ?? sent;
  return [plain, plain.toLowerCase()].map((text) => text.replace(/[a-z]+/gi, asInRoute));
}

function parseForms(pattern: string): Form[] {
  return readForms(pattern.match(TOKEN) ?? []);
}

/** Takes tokens up to the end of the current group. Each `{optional}` group doubles the forms. */
function readForms(tokens: string[]): Form[] {
  let forms: Form[] = [['']];
  for (let token = tokens.shift(); token !== undefined && token !== '}'; token = tokens.shift()) {
    const tails = token === '{' ? [...readForms(tokens), ['']] : [formOf(token)];
    forms = forms.flatMap((form) => tails.map((tail) => concat(form, tail)));
  }
  return forms;
}

function formOf(token: string): Form {
  return /^[:*]./.test(token) ? ['', ''] : [token.replace(/^\\/, '')];
}

function concat(head: Form, [first, ...rest]: Form): Form {
  return [...head.slice(0, -1), head.at(-1)! + first!, ...rest];
}
