import type { Context } from 'koa';
import { type Awaitable, isPromise } from '../../support/awaitable.js';
import { ProblemDetail } from '../../web/http/problem-detail.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { HandlerMethod } from '../controller/handler-method.js';
import { ResponseStatus } from '../controller/markers.js';
import { discardResult } from '../results/unsent-streams.js';

/** Calls a method with its arguments, which are resolved in order. */
export type Invoker = (ctx: Context) => unknown;

/**
 * Asks the `ArgumentResolver`s about each parameter, once. Those that none can resolve are reported.
 * @param finish Gets the method's result, in the same turn unless that is a promise.
 */
export function compileInvoker(
  method: HandlerMethod,
  { strategies, problems }: StrategyContext,
  finish: (result: unknown, ctx: Context) => unknown = (result) => result,
): Invoker {
  const { fn } = method;
  const { instance } = method.controller;
  const suppliers = method.parameters.map((parameter) =>
    problems.check(`${method.name}, parameter ${parameter.index + 1}`, () =>
      strategies.ArgumentResolver.prepare(parameter),
    )!,
  );

  /** Goes on from the arguments that are known so far. */
  function invoke(ctx: Context, values: unknown[] = []): unknown {
    while (values.length < suppliers.length) {
      const value = suppliers[values.length]!(ctx);
      if (isPromise(value)) return Promise.resolve(value).then((settled) => invoke(ctx, [...values, settled]));
      values.push(value);
    }
    const result = fn.apply(instance, values);
    return isPromise(result) ? Promise.resolve(result).then((settled) => finish(settled, ctx)) : finish(result, ctx);
  }
  return invoke;
}

/** As {@link compileInvoker}, for a method that answers the request: it also sets the status and deals with the result. */
export function compileResponder(method: HandlerMethod, context: StrategyContext): (ctx: Context) => Awaitable<void> {
  const { status, reason } = ResponseStatus.of(method) ?? {};
  // As Spring's sendError: an error status with a reason is the whole answer.
  const problem = status !== undefined && status >= 400 && reason ? new ProblemDetail(status, reason) : undefined;
  const results = context.strategies.ReturnValueHandler;
  const invoke = compileInvoker(method, context, (value, ctx) => {
    if (problem) discardResult(value);
    return results.handle(problem ?? value, ctx);
  });
  return (ctx) => {
    ctx.mvc.handlerMethod = method;
    ctx.mvc.writesBody = method.writesBody;
    if (status !== undefined) ctx.status = status;
    return invoke(ctx) as Awaitable<void>;
  };
}
