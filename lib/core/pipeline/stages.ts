import type { Context } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { getOrAdd, isObject } from '../../support/objects.js';
import { isRead } from '../../support/requests.js';
import { MalformedRequestError } from '../../web/errors/input-errors.js';
import { checkPreconditions } from '../../web/http/conditional.js';
import { ProblemDetail } from '../../web/http/problem-detail.js';
import { answerEmpty, hasBody, hasStatus, resetResponse } from '../../web/http/response-state.js';
import type { HandlerAdapter } from '../composites/handler-adapter.js';
import type { StrategyContext } from '../context/strategy-context.js';
import { bodyLimitOf } from '../controller/body-limit.js';
import { CacheControl, isCacheControl } from '../controller/cache-control.js';
import type { CorsProcessor } from '../cors/cors-processor.js';
import { chainOf } from '../interceptors/interceptor-chain.js';
import { canonicalLocation } from './canonical-path.js';
import { timedStage, Timeout, timeoutOf } from './timeout.js';
import { preHandleStage, type Stage, Use, usedBy, UsedEntries } from './use.js';
import { writeProblem } from './write-problem.js';

/** Only a path with one of these can have a fault, or be spelt in another way than the canonical one. */
const UNUSUAL_PATH = /[%;\\]|\/[./]/;

/** Decides once for each handler which stages it needs. It keeps no handler alive. */
export class Stages {
  readonly #byObject = new WeakMap<object, readonly Stage[]>();
  /** Handlers such as names, which a WeakMap cannot hold. Only those that a mapping lists are kept. */
  readonly #byValue = new Map<unknown, readonly Stage[]>();
  /** Handlers with the same adapter share one list, if nothing of their own makes a difference. */
  readonly #shared = new Map<HandlerAdapter, Map<string, readonly Stage[]>>();
  readonly #used: UsedEntries;
  readonly #cacheControl: string;

  constructor(
    private readonly context: StrategyContext,
    private readonly cors: CorsProcessor,
  ) {
    const parse = (text: string): string | undefined => (isCacheControl(text) ? text : undefined);
    this.#cacheControl = context.settings.parse('cache.control', 'directives such as no-store', parse) ?? '';
    this.#used = new UsedEntries(context);
  }

  /** The `Cache-Control` of a handler's responses that set none. It may be empty. */
  cacheControlOf(handler: unknown): string {
    return CacheControl.of(handler) ?? this.#cacheControl;
  }

  /** For a handler that a mapping lists. Its adapter prepares it. */
  prepare(handler: unknown): Awaitable<unknown> {
    return andThen(andThen(this.context.strategies.HandlerAdapter.prepare(handler), this.#select, handler), (stages) =>
      isObject(handler) ? this.#byObject.set(handler, stages) : this.#byValue.set(handler, stages),
    );
  }

  /** The adapters are asked on each request about a handler that no mapping listed. */
  of(handler: unknown): Awaitable<readonly Stage[]> {
    const known = isObject(handler) ? this.#byObject.get(handler) : this.#byValue.get(handler);
    return known ?? andThen(this.context.strategies.HandlerAdapter.find(handler), this.#select, handler);
  }

  /** Closes the interceptors of `Use`. */
  close(): Promise<void> {
    return this.#used.close();
  }

  readonly #select = (adapter: HandlerAdapter, handler: unknown): Awaitable<readonly Stage[]> => {
    if (Use.of(handler) ?? Timeout.of(handler) ?? bodyLimitOf(handler, this.context.settings))
      return this.#build(adapter, handler);
    const traits = [this.cors.mayApplyTo(handler), this.cacheControlOf(handler), adapter.callsAround?.(handler)];
    const lists = getOrAdd(this.#shared, adapter, () => new Map());
    return getOrAdd(lists, traits.join(), () => this.#build(adapter, handler) as readonly Stage[]);
  };

  /** The stages between the mapping and the view, in order. Only `Use` can make this wait. */
  #build(adapter: HandlerAdapter, sample: unknown): Awaitable<readonly Stage[]> {
    const { cors, context } = this;
    const { guards, others, members } = context.strategies.HandlerInterceptor;
    const [used, timeout, cacheControl] = [
      usedBy(sample),
      timeoutOf(sample, context.settings),
      this.cacheControlOf(sample),
    ];
    const intercepted = members.length + used.length > 0;
    const hooked = timeout > 0 || used.length > 0 || members.some((interceptor) => 'around' in interceptor);
    const handle = handleStage(adapter, hooked && !adapter.callsAround?.(sample), context);
    const lastModified = adapter.getLastModified && lastModifiedStage(adapter);
    const bodyLimit = bodyLimitOf(sample, context.settings) && ((ctx: Context) => ctx.mvc.body.checkLimit());

    const before = listOf(
      cors.mayApplyTo(sample) && ((ctx, handler) => cors.process(ctx, handler)),
      pathStage(listOf(guards && preHandleStage(guards), others && preHandleStage(others))),
      guards && preHandleStage(guards),
      cacheControl !== '' && ((ctx) => (ctx.mvc.cacheControl = cacheControl)),
      // An entry of `Use` may be a guard, so no 304 comes before those.
      used.length === 0 && lastModified,
      others && preHandleStage(others),
      bodyLimit,
    );
    const inner = listOf(
      // An entry of `Use` may have read a body whose size was not known.
      used.length > 0 && bodyLimit,
      used.length > 0 && lastModified,
      hooked && ((ctx, handler) => chainOf(ctx, handler).armAround()),
      timeout > 0 ? timedStage(timeout, handle) : handle,
      intercepted && ((ctx) => ctx.mvc.interceptors?.postHandle()),
    );
    return used.length === 0
      ? [...before, ...inner]
      : this.#used.wrap(used, inner).then((rest) => [...before, ...rest]);
  }
}

function listOf(...stages: (Stage | false | undefined)[]): Stage[] {
  return stages.filter((stage) => typeof stage === 'function');
}

/** Refuses a malformed path. Gives the place to redirect to, if it has to be spelt in another way. */
export function checkPath(ctx: Context): string | undefined {
  const { raw, fault } = ctx.mvc.path;
  if (fault) throw new MalformedRequestError(`The path is malformed: ${fault}.`);
  // What a mount such as `/api/` leaves of `/api//a` or `/api/./a` looks usual.
  const unusual = UNUSUAL_PATH.test(raw) || (ctx['mountPath'] as string | undefined)?.endsWith('/');
  return unusual ? canonicalLocation(ctx) : undefined;
}

/** Redirects another spelling of a path, unless an interceptor refuses the request as it would under any spelling. */
function pathStage(interceptors: readonly Stage[]): Stage {
  async function redirect(ctx: Context, handler: unknown, location: string): Promise<false> {
    for (const preHandle of interceptors) if ((await preHandle(ctx, handler)) === false) break;
    if (ctx.res.headersSent || (ctx.status >= 400 && ctx.mvc.interceptors?.refused)) return false;
    // An interceptor such as a cache may have answered, with what earlier middleware guards.
    resetResponse(ctx);
    ctx.mvc.view = undefined;
    ctx.mvc.trace?.(undefined, `redirecting to ${location}`);
    ctx.set('Location', location);
    answerEmpty(ctx, 308);
    return false;
  }
  return (ctx, handler) => {
    const location = checkPath(ctx);
    return location === undefined || redirect(ctx, handler, location);
  };
}

/** Sets Last-Modified where the adapter knows it, and may answer with a 304 or throw a 412. */
function lastModifiedStage(adapter: HandlerAdapter): Stage {
  return (ctx, handler) => !isRead(ctx) || andThen(adapter.getLastModified!(ctx, handler), applyLastModified, ctx);
}

function applyLastModified(modified: Date | number | undefined, ctx: Context): boolean {
  // Spring's -1, `null` and an invalid date all mean that it is not known.
  if (!(Number(modified ?? -1) >= 0)) return true;
  // Only the handler knows the entity tag that If-Match asks about.
  if (ctx.get('If-Match') === '') return !checkPreconditions(ctx, { lastModified: modified });
  ctx.lastModified = new Date(modified!);
  return true;
}

/** @param runsHooks Whether the stage has to run the `around` hooks, because the adapter does not. */
function handleStage(adapter: HandlerAdapter, runsHooks: boolean, { strategies }: StrategyContext): Stage {
  const results = strategies.ReturnValueHandler;
  if (!runsHooks) return (ctx, handler) => results.handleAny(adapter.handle(ctx, handler), ctx);
  return (ctx, handler) =>
    ctx.mvc.around(
      () => adapter.handle(ctx, handler),
      (result) => results.handleAny(result, ctx),
    );
}

/** Adds what a response or an error response was left without: its `Cache-Control`, and a problem document. */
export function finishResponse(ctx: Context): Awaitable<void> {
  const { cacheControl, settings } = ctx.mvc;
  if (cacheControl !== undefined) addCacheControl(ctx, cacheControl);
  if (settings.alwaysProblems && ctx.status >= 400 && hasStatus(ctx) && !hasBody(ctx)) {
    return writeProblem(ctx, new ProblemDetail(ctx.status));
  }
}

function addCacheControl(ctx: Context, header: string): void {
  if (ctx.respond === false || ctx.res.headersSent || ctx.res.hasHeader('Cache-Control')) return;
  const { handledError, error, interceptors } = ctx.mvc;
  // A guard's redirect to the sign-in page is no more the handler's response than an error is.
  const failed = ctx.status >= 400 || (handledError ?? error) !== undefined || interceptors?.refused;
  if (!failed || /no-store|no-cache(?!=)/i.test(header)) ctx.set('Cache-Control', header);
}
