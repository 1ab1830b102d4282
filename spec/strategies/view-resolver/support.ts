import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import type Koa from 'koa';
import session from 'koa-session';
import { Controller, type DispatcherOptions, routes, type ViewResolver } from 'koa-webmvc';
import { serve } from '../../support/serve.js';

export const mount: (prefix: string, inner: Koa | Koa.Middleware) => Koa.Middleware = createRequire(import.meta.url)(
  'koa-mount',
);

export const genericSession: (options: object) => Koa.Middleware = createRequire(import.meta.url)(
  'koa-generic-session',
);

/** A `routes()` table whose handlers name views. */
export const pages = (prefix?: string) => routes(prefix).with(Controller());

/** Shows a view's name and its model as JSON. */
const jsonViews: ViewResolver = {
  resolveViewName: (view) => ({ render: (model, ctx) => (ctx.body = { view, model }) }),
};

export function withJsonViews(options: DispatcherOptions): DispatcherOptions {
  return { ...options, strategies: { ViewResolver: ['...', jsonViews], ...options.strategies } };
}

/** A koa-session store that goes through JSON. With a delay, a read is old when it arrives and a write lands late. */
export function memoryStore(delay = 0) {
  const sessions = new Map<string, string>();
  return {
    sessions,
    async get(key: string) {
      const text = sessions.get(key);
      await sleep(delay);
      return text && JSON.parse(text);
    },
    async set(key: string, value: unknown) {
      const text = JSON.stringify(value);
      await sleep(delay);
      sessions.set(key, text);
    },
    destroy: async (key: string) => void sessions.delete(key),
  };
}

/** The options of koa-session for each place where it can keep a session. */
export const SESSION_KINDS = { cookie: () => ({}), store: () => ({ store: memoryStore() }) };

/** Serves JSON views behind koa-session. `visit` is `request` for one visitor, whose cookies are kept. */
export async function serveWithSession(options: DispatcherOptions, sessionOptions: object = {}) {
  const served = await serve(withJsonViews(options), (app, mvc) => app.use(session(sessionOptions, app)).use(mvc));
  const jar = new Map<string, string>();
  const visit: typeof served.request = (line, given) => served.request(line, { jar, ...given });
  return { ...served, jar, visit };
}
