import type { Context } from 'koa';
import { Ctx, type DispatcherOptions, type Mapping, routes } from 'koa-webmvc';
import { serve } from '../../support/serve.js';

/** Serves one handler at `/`, for any method. `ask` sends a request to it. */
export async function serving(
  handler: (ctx: Context) => unknown,
  options: DispatcherOptions = {},
  mapping: Mapping = '/',
) {
  const table = routes().get(mapping, [Ctx()], handler).put(mapping, [Ctx()], handler);
  const served = await serve({ controllers: [table], ...options });
  const ask = (headers: Record<string, string> = {}, line = '/') => served.request(line, { headers });
  return { ...served, ask };
}

/** The answer of such a handler to one request. */
export async function answerOf(handler: (ctx: Context) => unknown, headers?: Record<string, string>, line?: string) {
  return (await serving(handler)).ask(headers, line);
}
