import { defineMarker, type HandlerInterceptor } from 'koa-webmvc';
import type { Database } from '../database.js';

/** The handler's queries are committed together before the response is sent, or rolled back if it throws. */
export const Transactional = defineMarker('Transactional', () => true);

export function transactions(db: Database): HandlerInterceptor {
  return {
    name: 'transactions',
    around: (_ctx, handler, proceed) => (Transactional.of(handler) ? db.transaction(proceed) : proceed()),
  };
}
