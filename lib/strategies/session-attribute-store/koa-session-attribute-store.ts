import type { Context } from 'koa';
import type { SessionAttributeStore } from '../../api.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { own } from '../../support/objects.js';
import { hasEnded, readState, updateState } from '../shared/session.js';
import { fromStored, toStored } from '../shared/stored-value.js';

const FEATURE = 'A session attribute';

/** Keeps attributes in `ctx.session`. */
export class KoaSessionAttributeStore implements SessionAttributeStore {
  retrieve(ctx: Context, name: string): unknown {
    return andThen(readState(ctx, FEATURE), ({ attributes = {} }) => fromStored(own(attributes, name)));
  }

  store(ctx: Context, name: string, value: unknown): Awaitable<void> {
    // The model still has what the visitor who signed out had there, and it must not reach the next session.
    return andThen(hasEnded(ctx), (ended) => {
      if (ended) return undefined;
      return updateState(ctx, FEATURE, ({ attributes }) => ({
        attributes: { ...attributes, [name]: toStored(value) },
      }));
    });
  }

  remove(ctx: Context, name: string): Awaitable<void> {
    return andThen(readState(ctx), (state) => {
      const { [name]: removed, ...attributes } = state.attributes ?? {};
      return removed === undefined ? undefined : updateState(ctx, FEATURE, () => ({ attributes }));
    });
  }
}
