import type { Context } from 'koa';
import { type HandlerAdapter, HandlerMethod, type StrategyContext } from 'koa-webmvc';
import { compileInvoker, compileResponder, type Invoker } from 'koa-webmvc/toolkit';
import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { getOrAdd } from '../../support/objects.js';
import { compileModelSteps } from './model-setup.js';
import { SessionTurns } from './session-turns.js';

type Compiled = (ctx: Context) => Awaitable<void>;

/** Calls controller methods and `routes()` handlers: model set-up, arguments, the handler, then its result. */
export class HandlerMethodAdapter implements HandlerAdapter {
  readonly #context: StrategyContext;
  readonly #compiled = new WeakMap<HandlerMethod, Compiled>();
  readonly #invokers = new WeakMap<HandlerMethod, Invoker>();
  readonly #turns: SessionTurns | undefined;

  constructor(context: StrategyContext) {
    this.#context = context;
    this.#turns = context.settings.boolean('session.synchronize') ? new SessionTurns() : undefined;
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
      const turns = this.#turns;
      return turns ? (ctx) => turns.run(ctx, () => compiled(ctx)) : compiled;
    });
  }

  handle(ctx: Context, handler: HandlerMethod): Awaitable<void> {
    const compiled = this.#compiled.get(handler) ?? this.prepare(handler);
    return compiled(ctx);
  }

  #compile(handler: HandlerMethod): Compiled {
    const context = this.#context;
    const respond = compileResponder(handler, context);
    const invokerOf = (method: HandlerMethod): Invoker =>
      getOrAdd(this.#invokers, method, () => compileInvoker(method, context));
    const { before, after } = compileModelSteps(handler, context, invokerOf);
    if (before.length + after.length === 0) return respond;
    const steps = [...before, respond, ...after];
    return (ctx) =>
      andThen(
        mapInTurn(steps, (step) => step(ctx)),
        () => undefined,
      );
  }
}
