import type { Context, Middleware, Next } from 'koa';
import { getOrAdd, hasMethod, isObject, nameOf } from '../../support/objects.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { isAnswered } from '../../web/http/response-state.js';
import { type HandlerInterceptor, HOOKS, InterceptorGroup } from '../composites/handler-interceptor.js';
import type { StrategyContext } from '../context/strategy-context.js';
import { defineMarker, markerLevels } from '../controller/marker.js';
import { chainOf } from '../interceptors/interceptor-chain.js';
import { renderView } from '../results/render-view.js';

/**
 * What {@link Use} takes. An interceptor's class is constructed once for each dispatcher. Middleware is typed as a method,
 * so that it may declare a state and a context of its own.
 */
export type UseEntry =
  | { use(ctx: Context, next: Next): unknown }['use']
  | HandlerInterceptor
  | (new (context: StrategyContext) => HandlerInterceptor);

/**
 * Koa middleware or interceptors for these handlers only. They run after the application's interceptors have passed and
 * before the body is read: those of a group first, then a controller's, then the handler's own.
 * @example `@Use(compress(), audit)`
 */
export const Use = defineMarker('Use', (...entries: UseEntry[]): readonly UseEntry[] => entries, {
  enforcedBy: 'koa-webmvc',
});

/** One step in serving a request. `false` means that the request has been answered, so the later ones are skipped. */
export type Stage = (ctx: Context, handler: unknown) => unknown;

/** A handler's entries, the outermost first. Those of a base class stay, so that no subclass loses a guard by adding one. */
export function usedBy(handler: unknown): UseEntry[] {
  return markerLevels(handler)
    .reverse()
    .flatMap(({ markers }) => Use.all(markers).flat());
}

export function preHandleStage(group: InterceptorGroup): Stage {
  return (ctx, handler) => chainOf(ctx, handler).preHandle(group.covering(ctx));
}

/** Turns the entries of `Use` into stages, and starts and closes the interceptors among them. */
export class UsedEntries {
  readonly #groups = new Map<UseEntry, Promise<InterceptorGroup>>();
  readonly #started: HandlerInterceptor[] = [];

  constructor(private readonly context: StrategyContext) {}

  /** The stages that take a request through the entries, and then through `inner`. */
  async wrap(entries: readonly UseEntry[], inner: readonly Stage[]): Promise<readonly Stage[]> {
    const [entry, ...others] = entries;
    if (entries.length === 0) return inner;
    if (isMiddleware(entry)) return [middlewareStage(entry, await this.wrap(others, inner))];
    const group = await getOrAdd(this.#groups, entry!, () => this.#start(entry));
    return [preHandleStage(group), ...(await this.wrap(others, inner))];
  }

  async close(): Promise<void> {
    for (const interceptor of this.#started.splice(0).reverse()) await interceptor.close?.();
  }

  async #start(entry: unknown): Promise<InterceptorGroup> {
    const { context } = this;
    const given: unknown = typeof entry === 'function' ? Reflect.construct(entry, [context]) : entry;
    if (!hasHook(given)) {
      const message = `Use was given ${nameOf(entry)}, which is neither Koa middleware nor an interceptor.`;
      throw StartupError.of(
        'WRONG_KIND',
        message,
        `Give a function (ctx, next), or an object with ${HOOKS.join(' or ')}.`,
      );
    }
    // Not the dispatcher's, since nobody reads those for a handler that is first seen after start-up.
    const problems = new Problems();
    const group = new InterceptorGroup([given], (text) => context.pattern(text), problems);
    problems.throwIfAny();
    if (context.strategies.HandlerInterceptor.members.includes(given)) return group;
    await given.init?.(context);
    this.#started.push(given);
    return group;
  }
}

function hasHook(value: unknown): value is HandlerInterceptor {
  return isObject(value) && HOOKS.some((hook) => hasMethod(value, hook));
}

/** Any function but a class. Only the `prototype` of a class is read-only. */
function isMiddleware(entry: unknown): entry is Middleware {
  if (typeof entry !== 'function') return false;
  return Object.getOwnPropertyDescriptor(entry, 'prototype')?.writable !== false && !hasHook(entry.prototype);
}

/** When `next()` has settled, the view is rendered and the response is on `ctx`. An error passes through, as in Koa. */
function middlewareStage(middleware: Middleware, inner: readonly Stage[]): Stage {
  return async (ctx, handler) => {
    const { mvc } = ctx;
    let passed = false;
    const next = async (): Promise<void> => {
      if (passed) throw new Error('next() called multiple times');
      passed = true;
      // The middleware may hold another dispatcher.
      ctx.mvc = mvc;
      for (const stage of inner) if ((await stage(ctx, handler)) === false) break;
      await renderView(ctx);
    };
    let returned: unknown;
    try {
      returned = await middleware(ctx, next);
    } finally {
      ctx.mvc = mvc;
    }
    mvc.trace?.(undefined, `middleware ${nameOf(middleware)} ${passed ? 'passed' : 'refused'}`);
    if (passed) return;
    chainOf(ctx, handler).refused = true;
    if (typeof returned !== 'function' || isAnswered(ctx)) return;
    const name = nameOf(middleware);
    throw new MvcError('UNHANDLED_RESULT', `${name} makes middleware, and is none itself. Write Use(${name}()).`);
  };
}
