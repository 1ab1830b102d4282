import { getOrAdd } from '../../support/objects.js';
import { callMiddleware } from '../shared/call-middleware.js';
import { isRoute, type Layer, type Router, type RouterMatch, type Step } from './koa-router.js';

/** As `router.routes()`, but the routes' handlers may return values. It works on copies of the routes, and changes nothing in the router. */
export function middlewareOf(router: Router): Step {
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
