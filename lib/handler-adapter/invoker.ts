import type { Context } from 'koa';
import type { HandlerMethod } from '../controller/handler-method.js';
import { ResponseStatus } from '../controller/markers.js';
import { ProblemDetail } from '../http/problem-detail.js';
import { discardResult } from '../return-value-handler/unsent-streams.js';
import type { StrategyContext } from '../strategy-context.js';
import { andThen, type Awaitable, isPromise, mapInTurn } from '../support/awaitable.js';

/** Calls a method with its arguments, which are resolved in order. */
export type Invoker = (ctx: Context) => unknown;

/** Asks the `ArgumentResolver`s about each parameter, once. Those that none can resolve are reported. */
export function compileInvoker(method: HandlerMethod, { strategies, problems }: StrategyContext): Invoker {
  const { fn } = method;
  const { instance } = method.controller;
  const suppliers = method.parameters.map((parameter) =>
    problems.check(`${method.name}, parameter ${parameter.index + 1}`, () =>
      strategies.ArgumentResolver.prepare(parameter),
    )!,
  );
  if (suppliers.length === 0) return () => fn.call(instance);
  return (ctx) => {
    const values = mapInTurn(suppliers, (supply) => supply(ctx));
    return isPromise(values) ? values.then((settled) => fn.apply(instance, settled)) : fn.apply(instance, values);
  };
}

/** As {@link compileInvoker}, for a method that answers the request: it also sets the status and deals with the result. */
export function compileResponder(method: HandlerMethod, context: StrategyContext): (ctx: Context) => Awaitable<void> {
  const invoke = compileInvoker(method, context);
  const { status, reason } = ResponseStatus.of(method) ?? {};
  // As Spring's sendError: an error status with a reason is the whole answer.
  const problem = status !== undefined && status >= 400 && reason ? new ProblemDetail(status, reason) : undefined;
  const results = context.strategies.ReturnValueHandler;
  return (ctx) => {
    ctx.mvc.handlerMethod = method;
    ctx.mvc.writesBody = method.writesBody;
    if (status !== undefined) ctx.status = status;
    return andThen(invoke(ctx), (value) => {
      if (problem) discardResult(value);
      return results.handle(problem ?? value, ctx);
    });
  };
}
