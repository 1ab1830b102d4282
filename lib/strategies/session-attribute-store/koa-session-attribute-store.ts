import type { Context } from 'koa';
import type { SessionAttributeStore } from 'koa-webmvc';
import { own } from '../../support/objects.js';
import { assertSessions, readState, updateState } from '../shared/session.js';
import { fromStored, toStored } from '../shared/stored-value.js';

const FEATURE = 'A session attribute';

/** Keeps attributes in `ctx.session`. */
export class KoaSessionAttributeStore implements SessionAttributeStore {
  retrieve(ctx: Context, name: string): unknown {
    assertSessions(ctx, FEATURE);
    return fromStored(own(readState(ctx).attributes ?? {}, name));
  }

  store(ctx: Context, name: string, value: unknown): void {
    // A session that the handler has ended stays ended.
    if (ctx['session'] === null) return;
    updateState(ctx, FEATURE, { attributes: { ...readState(ctx).attributes, [name]: toStored(value) } });
  }

  remove(ctx: Context, name: string): void {
    const { [name]: removed, ...attributes } = readState(ctx).attributes ?? {};
    if (removed !== undefined) updateState(ctx, FEATURE, { attributes });
  }
}
