import { scheduler } from 'node:timers/promises';
import type { Context } from 'koa';
import { AsyncTimeoutError } from '../../web/errors/protocol-errors.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { resetResponse } from '../../web/http/response-state.js';
import { parseDuration, type Settings } from '../config/settings.js';
import { defineMarker } from '../controller/marker.js';
import { mayWriteResponse } from '../interceptors/around.js';
import { chainOf, type InterceptorHooks } from '../interceptors/interceptor-chain.js';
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

/** Runs `handle`, the stage that resolves the arguments, calls the handler and writes its result, against the clock. */
export function timedStage(milliseconds: number, handle: Stage): Stage {
  return async (ctx, handler) => {
    const { mvc } = ctx;
    let timer: NodeJS.Timeout | undefined;
    const expiry = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        // A response that has begun is an answer, however long it takes.
        if (ctx.res.headersSent || ctx.status === 101) return;
        reject((mvc.timedOut = new AsyncTimeoutError(milliseconds)));
        mvc.abort(mvc.timedOut);
        // The handler may be waiting for a forward, or for a later dispatcher.
        ctx.mvc.abort(mvc.timedOut);
      }, milliseconds);
    });
    let restoreAnswer: (() => void) | undefined;

    // The outermost hook gives up at once, which drops any output that is held back. The innermost waits for the handler
    // and then fails, so that a transaction around it is rolled back, and only once the handler has finished with it.
    const outermost: InterceptorHooks = { around: (_ctx, _handler, proceed) => Promise.race([expiry, proceed()]) };
    const innermost: InterceptorHooks = {
      async around(_ctx, _handler, proceed, args) {
        try {
          const result = mvc.timedOut ? undefined : await proceed();
          if (mvc.timedOut) throw mvc.timedOut;
          return result;
        } finally {
          if (mayWriteResponse(handler, args)) restoreAnswer?.();
        }
      },
    };
    chainOf(ctx, handler).armAround(outermost, innermost);

    const work = (async () => handle(ctx, handler))().finally(() => restoreAnswer?.());
    try {
      await Promise.race([expiry, work]);
    } catch (error) {
      if (!mvc.timedOut) throw error;
      // What the handler does on `ctx` when it hears the signal is to come before the 503, which then replaces it.
      await scheduler.yield();
      ctx.mvc = mvc;
      ignoreLateOutput(ctx);
      mvc.onCompletion(() => (restoreAnswer = mvc.error ? undefined : rememberAnswer(ctx)));
      throw mvc.timedOut;
    } finally {
      clearTimeout(timer);
    }
  };
}

/** While earlier middleware is still at work, a late handler can overwrite the answer on `ctx`. This gives a way to undo that. */
function rememberAnswer(ctx: Context): () => void {
  const { status, body, res } = ctx;
  const headers = res.getHeaders();
  return () => {
    if (res.headersSent || (ctx.status === status && ctx.body === body)) return;
    resetResponse(ctx);
    ctx.body = body ?? null;
    ctx.status = status;
    for (const [name, value] of Object.entries(headers)) if (name !== 'set-cookie') res.setHeader(name, value!);
  };
}

/** Node throws for a header or a write that comes after the response. In a callback, that would end the process. */
function ignoreLateOutput({ res }: Context): void {
  res.on('error', () => {});
  for (const name of ['writeHead', 'setHeader', 'appendHeader', 'removeHeader'] as const) {
    const original = res[name] as (...args: unknown[]) => unknown;
    Reflect.set(res, name, (...args: unknown[]) => (res.headersSent ? res : original.apply(res, args)));
  }
}
