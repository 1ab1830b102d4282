import type { Context } from 'koa';
import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { ProblemDetail } from '../../web/http/problem-detail.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { HandlerMethod } from '../controller/handler-method.js';
import { ResponseStatus } from '../controller/markers.js';
import { instanceFor } from '../controller/request-scope.js';
import type { ArgumentSupplier } from '../composites/argument-resolver.js';
import { discardResult } from '../results/unsent-streams.js';

/** Calls a method with its arguments, which are resolved in order. */
export type Invoker = (ctx: Context) => unknown;

/** Asks the `ArgumentResolver`s about each parameter, once. Those that none can resolve are reported. */
export function compileInvoker(method: HandlerMethod, context: StrategyContext): Invoker {
  const suppliers = prepareArguments(method, context);
  return (ctx) => andThen(mapInTurn(suppliers, supply, ctx), (args) => call(method, args, ctx));
}

/** As {@link compileInvoker}, for a method that answers the request: it also sets the status, runs the `around` hooks and handles the result. */
export function compileResponder(method: HandlerMethod, context: StrategyContext): (ctx: Context) => Awaitable<void> {
  const suppliers = prepareArguments(method, context);
  const marked = ResponseStatus.of(method);
  const answer = (value: unknown, ctx: Context): Awaitable<void> =>
    context.strategies.ReturnValueHandler.handle(marked ? resultUnder(marked, value) : value, ctx);
  const taker = context.strategies.ArgumentResolver.takerOf(method);
  const invoke: (args: unknown[], ctx: Context) => unknown = taker?.takeOver
    ? (args, ctx) => taker.takeOver!(ctx, () => call(method, args, ctx), args)
    : (args, ctx) => call(method, args, ctx);
  const respond = (args: unknown[], ctx: Context): Awaitable<void> => {
    const { mvc } = ctx;
    // A handler whose arguments came too late is not called.
    if (mvc.timedOut && mvc.handler === method) throw mvc.timedOut;
    return mvc.around(invoke, answer, args);
  };
  return (ctx) => {
    const { mvc } = ctx;
    mvc.handlerMethod = method;
    mvc.writesBody = method.writesBody;
    if (marked) ctx.status = marked.status;
    return andThen(mapInTurn(suppliers, supply, ctx), respond, ctx);
  };
}

function prepareArguments(method: HandlerMethod, { strategies, problems }: StrategyContext): ArgumentSupplier[] {
  return method.parameters.map((parameter) => {
    try {
      return strategies.ArgumentResolver.prepare(parameter);
    } catch (error) {
      problems.reportError(`${method.name}, parameter ${parameter.index + 1}`, error);
      // For a handler that is first seen after start-up, when nobody reads the report.
      return () => Promise.reject(error as Error);
    }
  });
}

function supply(supplier: ArgumentSupplier, _index: number, ctx: Context): unknown {
  return supplier(ctx);
}

function call({ fn, controller }: HandlerMethod, args: unknown[], ctx: Context): unknown {
  const instance = instanceFor(controller.instance, ctx);
  if (instance === controller.instance) return fn.apply(instance, args);
  return andThen(instance, (scoped) => fn.apply(scoped, args));
}

/** As with Spring's sendError, an error status with a reason is the whole answer. */
function resultUnder({ status, reason }: { status: number; reason: string | undefined }, value: unknown): unknown {
  if (status < 400 || !reason) return value;
  discardResult(value);
  return new ProblemDetail(status, reason);
}
