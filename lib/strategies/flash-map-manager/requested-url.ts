import type { Context } from 'koa';
import { originalTarget } from '../../support/original-url.js';

/** The path and query that the client asked for, before any mount or forward, on a host that means nothing. */
export function requestedUrl(ctx: Context): URL {
  return new URL(`http://localhost/${originalTarget(ctx).replace(/^\//, '')}`);
}
