import { AsyncLocalStorage } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';
import { trace } from '@opentelemetry/api';
import type { Context, Middleware } from 'koa';
import { type Logger, pino } from 'pino';

const root = pino({ level: process.env['LOG_LEVEL'] || 'info' });
const current = new AsyncLocalStorage<Logger>();

/** The logger of the request that is being served, which adds its id to each line. Outside a request, the process's. */
export function log(): Logger {
  return current.getStore() ?? root;
}

/** Gives each request an id and a logger, and logs how it ended. An id from a proxy is kept, if it is a plain one. */
export function requestLog(parent: Logger): Middleware {
  return (ctx, next) => {
    const given = ctx.get('X-Request-Id');
    const requestId = /^[\w-]{1,64}$/.test(given) ? given : randomUUID();
    const logger = parent.child({ requestId, traceId: trace.getActiveSpan()?.spanContext().traceId });
    const started = performance.now();
    ctx.state['log'] = logger;
    ctx.set('X-Request-Id', requestId);
    ctx.res.once('close', () => {
      const ms = Math.round(performance.now() - started);
      logger.info({ method: ctx.method, route: ctx.mvc.route, status: ctx.status, ms }, 'request');
    });
    return current.run(logger, next);
  };
}

/** For Koa's `error` event. A database error's other fields may quote a whole row, so they are left out. */
export function logError({ name, message, stack }: Error, ctx?: Context): void {
  const logger = (ctx?.state['log'] as Logger | undefined) ?? log();
  logger.error({ error: { name, message, stack } }, 'request failed');
}
