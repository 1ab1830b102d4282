import type { Context, Next } from 'koa';
import type { HandlerAdapter, HttpRequestHandler, NodeHandler } from '../../api.js';
import { resultOf } from '../../toolkit.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { hasMethod } from '../../support/objects.js';
import { callMiddleware } from '../shared/call-middleware.js';

/** Calls an object's `handleRequest(ctx)`. */
export class HttpRequestHandlerAdapter implements HandlerAdapter {
  supports(handler: unknown): boolean {
    return hasMethod(handler, 'handleRequest');
  }

  handle(ctx: Context, handler: HttpRequestHandler): unknown {
    return andThen(handler.handleRequest(ctx), (value) => resultOf(value, ctx));
  }

  getLastModified(ctx: Context, handler: HttpRequestHandler): Awaitable<Date | number | undefined> {
    return handler.getLastModified?.(ctx);
  }
}

/** Calls Koa middleware. Its `next` is the middleware after the dispatcher. */
export class KoaMiddlewareAdapter implements HandlerAdapter {
  supports(handler: unknown): boolean {
    // A class that was given in place of its instance cannot be called.
    return typeof handler === 'function' && !hasMethod(handler.prototype, 'handleRequest');
  }

  /** Middleware says so itself, as that of a router does, with the property `callsAround`. */
  callsAround(handler: { callsAround?: boolean }): boolean {
    return handler.callsAround === true;
  }

  handle(ctx: Context, handler: (ctx: Context, next: Next) => unknown): unknown {
    const { mvc } = ctx;
    return callMiddleware(() => handler(ctx, () => mvc.next()), ctx);
  }
}

/** Calls what `nodeHandler` wraps, and leaves the response to it. */
export class NodeListenerAdapter implements HandlerAdapter {
  supports(handler: unknown): boolean {
    return hasMethod(handler, 'nodeListener');
  }

  async handle(ctx: Context, handler: NodeHandler): Promise<void> {
    ctx.respond = false;
    ctx.res.statusCode = 200;
    await handler.nodeListener(ctx.req, ctx.res);
  }
}
