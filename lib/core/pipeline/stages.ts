import type { Context } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { getOrAdd, isObject } from '../../support/objects.js';
import { MalformedRequestError } from '../../web/errors/input-errors.js';
import type { StrategyContext } from '../context/strategy-context.js';
import { CacheControl, isCacheControl } from '../controller/cache-control.js';
import type { CorsProcessor } from '../cors/cors-processor.js';
import { applyLastModified, type HandlerAdapter } from '../composites/handler-adapter.js';
import type { InterceptorGroup } from '../composites/interceptor/handler-interceptor.js';
import { InterceptorChain } from '../interceptors/interceptor-chain.js';

/** One step in serving a request. `false` means that the request has been answered, so the later ones are skipped. */
export type Stage = (ctx: Context, handler: unknown) => unknown;

/** What a handler's stages depend on besides its adapter. Handlers that agree on it share one list. */
interface Traits {
  readonly cors: boolean;
  /** Whether the dispatcher has to run `around` hooks, because there are some and the adapter does not. */
  readonly around: boolean;
  readonly cacheControl: string;
}

/** Decides once for each handler which stages it needs. It keeps no handler alive. */
export class Stages {
  readonly #byObject = new WeakMap<object, readonly Stage[]>();
  /** Handlers such as names, which a WeakMap cannot hold. Only those that a mapping lists are kept. */
  readonly #byValue = new Map<unknown, readonly Stage[]>();
  readonly #shared = new Map<HandlerAdapter, Map<string, readonly Stage[]>>();
  readonly #cacheControl: string;

  constructor(
    private readonly context: StrategyContext,
    private readonly cors: CorsProcessor,
  ) {
    const parse = (text: string): string | undefined => (isCacheControl(text) ? text : undefined);
    this.#cacheControl = context.settings.parse('cache.control', 'directives such as no-store', parse) ?? '';
  }

  /** The `Cache-Control` of a handler's responses that set none. It may be empty. */
  cacheControlOf(handler: unknown): string {
    return CacheControl.of(handler) ?? this.#cacheControl;
  }

  /** For a handler that a mapping lists. Its adapter prepares it. */
  prepare(handler: unknown): Awaitable<unknown> {
    return andThen(this.context.strategies.HandlerAdapter.prepare(handler), (adapter) => {
      const stages = this.#select(handler, adapter);
      return isObject(handler) ? this.#byObject.set(handler, stages) : this.#byValue.set(handler, stages);
    });
  }

  /** The adapters are asked on each request about a handler that no mapping listed. */
  of(handler: unknown): Awaitable<readonly Stage[]> {
    const known = isObject(handler) ? this.#byObject.get(handler) : this.#byValue.get(handler);
    if (known) return known;
    return andThen(this.context.strategies.HandlerAdapter.find(handler), (adapter) => this.#select(handler, adapter));
  }

  #select(handler: unknown, adapter: HandlerAdapter): readonly Stage[] {
    const { members } = this.context.strategies.HandlerInterceptor;
    const traits: Traits = {
      cors: this.cors.mayApplyTo(handler),
      cacheControl: this.cacheControlOf(handler),
      around: members.some((interceptor) => 'around' in interceptor) && !adapter.callsAround?.(handler),
    };
    const lists = getOrAdd(this.#shared, adapter, () => new Map());
    return getOrAdd(lists, Object.values(traits).join(), () => this.#build(adapter, traits));
  }

  /** The stages between the mapping and the view, in order. */
  #build(adapter: HandlerAdapter, traits: Traits): Stage[] {
    const { HandlerInterceptor: interceptors, ReturnValueHandler: results } = this.context.strategies;
    const { guards, others } = interceptors;
    const intercepted = interceptors.members.length > 0;
    const handleInHooks: Stage = (ctx, handler) =>
      ctx.mvc.around(
        () => adapter.handle(ctx, handler),
        (result) => results.handleAny(result, ctx),
      );
    const stages: (Stage | false)[] = [
      traits.cors && ((ctx, handler) => this.cors.process(ctx, handler)),
      checkPath,
      traits.cacheControl !== '' && ((ctx) => (ctx.mvc.cacheControl = traits.cacheControl)),
      guards !== undefined && preHandle(guards),
      adapter.getLastModified !== undefined && ((ctx, handler) => applyLastModified(ctx, handler, adapter)),
      others !== undefined && preHandle(others),
      intercepted && ((ctx) => ctx.mvc.interceptors!.armAround()),
      traits.around ? handleInHooks : (ctx, handler) => results.handleAny(adapter.handle(ctx, handler), ctx),
      intercepted && ((ctx) => ctx.mvc.interceptors!.postHandle()),
    ];
    return stages.filter((stage) => stage !== false);
  }
}

function preHandle(group: InterceptorGroup): Stage {
  return (ctx, handler) => (ctx.mvc.interceptors ??= new InterceptorChain(ctx, handler)).preHandle(group.covering(ctx));
}

export function checkPath({ mvc }: Context): void {
  if (mvc.path.fault) throw new MalformedRequestError(`The path is malformed: ${mvc.path.fault}.`);
}
