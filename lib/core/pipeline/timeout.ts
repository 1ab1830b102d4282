import { AsyncLocalStorage } from 'node:async_hooks';
import { scheduler } from 'node:timers/promises';
import type { Context } from 'koa';
import { AsyncTimeoutError } from '../../web/errors/protocol-errors.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { parseDuration, type Settings } from '../config/settings.js';
import { defineMarker } from '../controller/marker.js';
import { chainOf, type InterceptorHooks } from '../interceptors/interceptor-chain.js';
import { discardResult } from '../results/unsent-streams.js';
import type { Stage } from './use.js';

/**
 * Answers 503 and fires `ctx.mvc.signal` if the handler has not answered within this time: milliseconds, or text such as
 * `2s` or `${search.timeout}`. The innermost one counts, and 0 is no limit.
 */
export const Timeout = defineMarker('Timeout', (duration: string | number) => ({ duration }), {
  enforcedBy: 'koa-webmvc',
});

/** In milliseconds; 0 if there is no limit. */
export function timeoutOf(handler: unknown, settings: Settings): number {
  const marked = Timeout.of(handler);
  if (!marked) return 0;
  const text = settings.expand(String(marked.duration));
  const milliseconds = parseDuration(text);
  // More than a timer can hold is no limit.
  if (milliseconds !== undefined) return milliseconds < 2 ** 31 ? milliseconds : 0;
  throw StartupError.of(
    'INVALID_OPTION',
    `The Timeout "${text}" is not a duration.`,
    'Write one such as 250ms, 30s or 5m.',
  );
}

/** The exchanges whose clocks the running code is under. A forward can make them several. */
const timed = new AsyncLocalStorage<readonly object[]>();

/** Runs `handle`, the stage that resolves the arguments, calls the handler and writes its result, against the clock. */
export function timedStage(milliseconds: number, handle: Stage): Stage {
  return async (ctx, handler) => {
    const { mvc } = ctx;
    const clocks = [...(timed.getStore() ?? []), mvc];
    const isLate = (): boolean => timed.getStore()?.includes(mvc) === true;
    let timer: NodeJS.Timeout | undefined;
    const expiry = new Promise<never>((_, reject) => {
      const expire = (): void => {
        // A response that has begun is an answer, however long it takes.
        if (ctx.res.headersSent || ctx.status === 101) return;
        reject((mvc.timedOut = new AsyncTimeoutError(milliseconds)));
        ignoreLateChanges(ctx, mvc, isLate);
        mvc.abort(mvc.timedOut);
        // The handler may be waiting for a forward, or for a later dispatcher.
        ctx.mvc.abort(mvc.timedOut);
      };
      // The signal's listeners are the handler's, so they too are late.
      timer = setTimeout(() => timed.run(clocks, expire), milliseconds);
    });

    // The outermost hook gives up at once, which drops any output that is held back. The innermost waits for the handler
    // and then fails, so that a transaction around it is rolled back, and only once the handler has finished with it.
    const outermost: InterceptorHooks = { around: (_ctx, _handler, proceed) => Promise.race([expiry, proceed()]) };
    const innermost: InterceptorHooks = {
      async around(_ctx, _handler, proceed) {
        const result = mvc.timedOut ? undefined : await proceed();
        if (mvc.timedOut) throw mvc.timedOut;
        return result;
      },
    };
    chainOf(ctx, handler).armAround(outermost, innermost);

    const work = timed.run(clocks, async () => handle(ctx, handler));
    try {
      await Promise.race([expiry, work]);
    } catch (error) {
      if (!mvc.timedOut) throw error;
      // The `around` hooks first have to let go of the response, and a forward that hears the signal has to end.
      await scheduler.yield();
      ctx.mvc = mvc;
      ignoreLateOutput(ctx, isLate);
      throw mvc.timedOut;
    } finally {
      clearTimeout(timer);
    }
  };
}

/**
 * The late handler shares `ctx` with the exception handlers and middleware that are still at work on the 503. Only the
 * async context tells their writes apart.
 */
function ignoreLateChanges(ctx: Context, mvc: Context['mvc'], isLate: () => boolean): void {
  const { res, response } = ctx;
  // A callback may have lost its context. Node throws for a header after the response, which would there end the process.
  ignoreCalls(res, ['setHeader', 'appendHeader', 'removeHeader'], () => isLate() || res.headersSent, res);
  ignoreWrites(response, 'body', isLate);
  ignoreWrites(response, 'status', isLate);
  ignoreWrites(res, 'statusCode', isLate);
  ignoreWrites(ctx, 'respond', isLate);
  ignoreWrites(mvc, 'view', isLate);
}

function ignoreLateOutput({ res }: Context, isLate: () => boolean): void {
  res.on('error', () => {});
  ignoreCalls(res, ['writeHead', 'flushHeaders'], () => isLate() || res.headersSent, res);
  ignoreCalls(res, ['write'], isLate, false);
  ignoreCalls(res, ['end'], isLate, res);
}

function ignoreCalls<T extends object>(target: T, names: (keyof T)[], when: () => boolean, result: unknown): void {
  for (const name of names) {
    const original = target[name] as (...args: unknown[]) => unknown;
    Reflect.set(target, name, (...args: unknown[]) => (when() ? result : original.apply(target, args)));
  }
}

function ignoreWrites(target: object, name: string, when: () => boolean): void {
  let owner: object | null = target;
  while (owner && !Object.hasOwn(owner, name)) owner = Reflect.getPrototypeOf(owner);
  const original = owner && Object.getOwnPropertyDescriptor(owner, name);
  let value: unknown = original?.value;
  Object.defineProperty(target, name, {
    configurable: true,
    get: (): unknown => (original?.get ? original.get.call(target) : value),
    set(given: unknown) {
      if (when()) discardResult(given);
      else if (original?.set) original.set.call(target, given);
      else value = given;
    },
  });
}
