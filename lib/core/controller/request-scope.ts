import type { Context } from 'koa';
import { andThen, attempt, type Awaitable } from '../../support/awaitable.js';
import { getOrAdd, hasMethod } from '../../support/objects.js';
import { BODY_HOOKS } from './body-advice.js';
import { defineMarker } from './marker.js';

/**
 * On a controller, advice or component class: each request gets an instance of its own, from `instantiate(Class, ctx)`.
 * Its `Symbol.asyncDispose` or `Symbol.dispose` runs when the request is complete.
 */
export const RequestScope = defineMarker('RequestScope', () => true);

const INSTANCE_FOR = Symbol('instanceFor');
type StandIn = { [INSTANCE_FOR]?: (ctx: Context) => Awaitable<object> };

/** The methods that are called by name on an instance. Each has the Koa context among its arguments. */
const HOOKS = [...BODY_HOOKS, 'handleRequest', 'getLastModified'];

/** The object on which a request calls a controller's methods. */
export function instanceFor(instance: object, ctx: Context): Awaitable<object> {
  return (instance as StandIn)[INSTANCE_FOR]?.(ctx) ?? instance;
}

export function isRequestScoped(instance: object): boolean {
  return INSTANCE_FOR in instance;
}

/** What start-up reads in place of an instance of a request-scoped class. No constructor has run for it. */
export function standInFor(type: Function, create: (ctx: Context) => Awaitable<object>): object {
  const instances = new WeakMap<Context, Awaitable<object>>();
  const open = (ctx: Context): Awaitable<object> => {
    const { mvc } = ctx;
    mvc.trace?.(undefined, `constructing ${type.name} for this request`);
    const adopt = (instance: object): object => {
      mvc.onCompletion(() => {
        instances.delete(ctx);
        return dispose(instance);
      });
      return instance;
    };
    // A failure is kept too, so that an exception handler does not construct the class a second time.
    return attempt(
      () => andThen(create(ctx), adopt),
      (error) => Promise.reject(error as Error),
    );
  };

  const standIn = Object.create(type.prototype as object) as StandIn & Record<string, unknown>;
  standIn[INSTANCE_FOR] = (ctx) => getOrAdd(instances, ctx, () => open(ctx));
  for (const hook of HOOKS.filter((name) => name in standIn)) {
    standIn[hook] = (...args: unknown[]) =>
      andThen(instanceFor(standIn, args.findLast(isContext)!), (instance) => methodNamed(hook).apply(instance, args));
  }
  return standIn;
}

/** Stands for a method that is only found on the request's instance, such as a field that holds an arrow function. */
export function methodNamed(key: string | symbol): (this: object, ...args: unknown[]) => unknown {
  return function (...args) {
    return Reflect.apply(Reflect.get(this, key) as Function, this, args) as unknown;
  };
}

function isContext(value: unknown): value is Context {
  return value !== undefined && (value as Partial<Context> | null)?.mvc?.ctx === value;
}

function dispose(instance: object): unknown {
  if (hasMethod(instance, Symbol.asyncDispose)) return instance[Symbol.asyncDispose]();
  return hasMethod(instance, Symbol.dispose) ? instance[Symbol.dispose]() : undefined;
}
