import { inspect, types } from 'node:util';
import type { Context } from 'koa';
import { RequestAbortedError } from './protocol-errors.js';

/** Whatever was thrown, as an Error. Koa never answers a request that threw `null`. */
export function toError(thrown: unknown): Error {
  if (thrown instanceof Error || types.isNativeError(thrown)) return thrown;
  return new Error(`A value that is not an Error was thrown: ${inspect(thrown)}`, { cause: thrown });
}

/** Whether the error is how work ends when its abort signal fires. */
export function isAbort(error: Error): boolean {
  return error instanceof RequestAbortedError || error.name === 'AbortError';
}

/** Tells Koa's `error` event of a failure that cannot be thrown to it. */
export function reportError(ctx: Context, thrown: unknown): void {
  ctx.app.emit('error', toError(thrown), ctx);
}

/** Notes on `error`, as `suppressed` and in its stack, a second failure that happened while it was being handled. */
export function suppress(error: Error, second: unknown): void {
  if (second === error || 'suppressed' in error) return;
  const suppressed = toError(second);
  Reflect.set(error, 'suppressed', suppressed);
  Reflect.set(error, 'stack', `${error.stack}\nWhile handling it, this was thrown: ${suppressed.stack}`);
}
