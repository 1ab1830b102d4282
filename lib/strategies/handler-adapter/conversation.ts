import type { Context } from 'koa';
import type { SessionAttributeStore } from '../../api.js';
import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { getOrAdd } from '../../support/objects.js';

/** The attributes that a request has removed from the session. They stay in its model, and a forward must not store them again. */
const ended = new WeakMap<Context, Map<string, unknown>>();

/** The model attributes that one controller's `@SessionAttributes` keeps between requests. */
export class Conversation {
  constructor(
    private readonly names: readonly string[],
    private readonly store: SessionAttributeStore,
  ) {}

  /** Puts what is kept into the model. Such a page is one visitor's and soon out of date, so nobody may cache it. */
  resume(ctx: Context): Awaitable<unknown> {
    ctx.set('Cache-Control', 'no-store');
    return mapInTurn(this.names, (name) =>
      andThen(this.store.retrieve(ctx, name), (value) => {
        if (value !== undefined) ctx.mvc.model.addMissing({ [name]: value });
      }),
    );
  }

  /** Keeps what the model has now or, if the handler has completed the `SessionStatus`, forgets it all. */
  keep(ctx: Context): Awaitable<unknown> {
    const { complete } = ctx.mvc.sessionStatus;
    return mapInTurn(this.names, (name) => (complete ? this.#end(ctx, name) : this.#update(ctx, name)));
  }

  #end(ctx: Context, name: string): Awaitable<unknown> {
    getOrAdd(ended, ctx, () => new Map()).set(name, ctx.mvc.model.get(name));
    return this.store.remove(ctx, name);
  }

  #update(ctx: Context, name: string): Awaitable<unknown> {
    const { model, bindingResults } = ctx.mvc;
    const value = model.get(name);
    if (value === undefined) return model.has(name) ? this.store.remove(ctx, name) : undefined;
    if (ended.get(ctx)?.get(name) === value) return undefined;
    // What failed its checks goes back to the form, but does not replace what is kept.
    return bindingResults.get(name)?.hasErrors() ? undefined : this.store.store(ctx, name, value);
  }
}
