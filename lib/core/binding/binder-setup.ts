import type { Context } from 'koa';
import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { Parameter } from '../controller/handler-method.js';
import { InitBinder } from '../controller/markers.js';
import { DataBinder } from '../model/data-binder.js';
import { compileInvoker } from '../pipeline/invoker.js';

/** Makes a request's binder for one argument. */
export type BinderSetup = (ctx: Context) => Awaitable<DataBinder>;

/** Runs the `@InitBinder` methods that apply to a name: advice's, then the controller's. `undefined` if there are none. */
export function prepareBinder({ handler }: Parameter, name: string, context: StrategyContext): BinderSetup | undefined {
  const methods = handler.controller.advisedMethodsWith(InitBinder);
  if (methods.length === 0 || InitBinder.of(handler.ownMarkers)) return undefined;
  const invokers = methods
    .filter((method) => InitBinder.all(method.ownMarkers).some((names) => names.length === 0 || names.includes(name)))
    .map((method) => compileInvoker(method, context));
  if (invokers.length === 0) return undefined;
  return (ctx) => {
    const binder = (ctx.mvc.binder = new DataBinder(name));
    return andThen(
      mapInTurn(invokers, (invoke) => invoke(ctx)),
      () => binder,
    );
  };
}
