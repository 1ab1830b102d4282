import type { Context } from 'koa';
import { type HandlerAdapter, HandlerMethod, type StrategyContext } from '../../api.js';
import { compileInvoker, compileResponder, type Invoker } from '../../toolkit.js';
import { type Awaitable } from '../../support/awaitable.js';
import { getOrAdd } from '../../support/objects.js';
import { compileModelSteps } from './model-setup.js';
import { SessionLocks } from './session-locks.js';

type Compiled = (ctx: Context) => Awaitable<void>;

/** Calls controller methods and `routes()` handlers: model set-up, arguments, the handler, then its result. */
export class HandlerMethodAdapter implements HandlerAdapter {
  readonly #compiled = new WeakMap<HandlerMethod, Compiled>();
  readonly #invokers = new WeakMap<HandlerMethod, Invoker>();
  readonly #locks: SessionLocks | undefined;

  constructor(private readonly context: StrategyContext) {
    this.#locks = context.settings.boolean('session.synchronize') ? new SessionLocks() : undefined;
  }

  supports(handler: unknown): boolean {
    return handler instanceof HandlerMethod;
  }

  callsAround(): boolean {
    return true;
  }

  prepare(handler: HandlerMethod): (ctx: Context) => Awaitable<void> {
    return getOrAdd(this.#compiled, handler, () => {
      const compiled = this.#compile(handler);
      const locks = this.#locks;
      return locks ? (ctx) => locks.run(ctx, () => compiled(ctx)) : compiled;
    });
  }

  handle(ctx: Context, handler: HandlerMethod): Awaitable<void> {
    return (this.#compiled.get(handler) ?? this.prepare(handler))(ctx);
  }

  #compile(handler: HandlerMethod): Compiled {
    const context = this.context;
    const respond = compileResponder(handler, context);
    const invokerOf = (method: HandlerMethod): Invoker =>
      getOrAdd(this.#invokers, method, () => compileInvoker(method, context));
    const { before, after } = compileModelSteps(handler, context, invokerOf);
    if (before.length + after.length === 0) return respond;
    const steps = [...before, respond, ...after];
    return async (ctx) => {
      for (const step of steps) await step(ctx);
    };
  }
}
