import { debuglog } from 'node:util';
import type { Context } from 'koa';
import { nameOf } from '../../support/objects.js';

/** Hears what a strategy decided about a handler, for `explain()` and `NODE_DEBUG`. */
export type Trace = (handler: unknown, message: string) => void;

const debug = debuglog('koa-webmvc');
const { enabled } = debug;

/** Writes to standard error under `NODE_DEBUG=koa-webmvc`. Otherwise there is no trace, and no message is ever built. */
export function debugTrace(ctx: Context): Trace | undefined {
  if (!enabled) return undefined;
  const request = `${ctx.method} ${ctx.path}`;
  return (handler, message) => debug('%s: %s%s', request, handler === undefined ? '' : `${nameOf(handler)}: `, message);
}
