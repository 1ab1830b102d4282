import type { Context } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { nameOf } from '../../support/objects.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { RequestScope, standInFor } from './request-scope.js';

type Constructor = new () => object;
type Instantiate = (type: Constructor, ctx?: Context) => Awaitable<object>;

/** The instance for an entry of `controllers` or `advice`. A request-scoped class gives a stand-in. */
export function instanceOf(source: unknown, instantiate: Instantiate | undefined): Awaitable<object> {
  if (typeof source === 'object' && source !== null) return source;
  if (typeof source !== 'function' || !source.prototype) {
    const message = `${nameOf(source)} is not a class, an instance or a routes() table.`;
    throw invalidController(message, 'Check its import. Koa middleware belongs in options.handlers.');
  }
  const type = source as Constructor;
  if (!instantiate && type.length > 0) {
    throw invalidController('Its constructor takes arguments.', 'Pass an instance, or set options.instantiate.');
  }
  const create = (...request: [ctx?: Context]): Awaitable<object> =>
    instantiate ? andThen(instantiate(type, ...request), (made) => checked(made, type)) : new type();
  return RequestScope.of(type) ? standInFor(type, create) : create();
}

function checked(instance: unknown, type: Constructor): object {
  if (typeof instance === 'object' && instance !== null) return instance;
  const message = `options.instantiate returned ${nameOf(instance)}, not an instance.`;
  const remedy = 'Register the class with the container, or fall back to new.';
  throw RequestScope.of(type)
    ? new TypeError(`${type.name}: ${message} ${remedy}`)
    : invalidController(message, remedy);
}

export function invalidController(message: string, remedy: string): StartupError {
  return new StartupError({ code: 'INVALID_CONTROLLER', message, remedy });
}
