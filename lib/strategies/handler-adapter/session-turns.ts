import type { Context } from 'koa';
import { clientLeft, onResponseClosed } from 'koa-webmvc/toolkit';
import type { Awaitable } from '../../support/awaitable.js';
import { assertSessions } from '../shared/session.js';
import { StoredSession } from './koa-session.js';

/** A save that came before the turn began, behind timeout middleware, is never heard of. It must not hold the turn for ever. */
const LONGEST_SAVE_MS = 30_000;

/** Runs the handlers of one session one at a time, within this process. */
export class SessionTurns {
  /** For each session that has a request under way, the end of the last turn that was given out. */
  readonly #lastTurns = new Map<unknown, Promise<void>>();
  readonly #holders = new WeakSet<Context>();

  async run(ctx: Context, work: () => Awaitable<void>): Promise<void> {
    assertSessions(ctx, 'session.synchronize');
    const id = identify(ctx);
    // A forward comes through here again, while the turn may still be its own.
    if (id === undefined || this.#holders.has(ctx)) return work();

    const stored = StoredSession.of(ctx);
    const saved = stored && Promise.race([stored.saved(), answered(ctx)]);
    const endTurn = await this.#takeTurn(id);
    this.#holders.add(ctx);
    try {
      // The middleware loaded the session before this request's turn came.
      await stored?.reload();
      await work();
    } finally {
      // It also saves only after the dispatcher has returned, and the next turn has to find what this one wrote.
      const release = (): void => {
        clearTimeout(timer);
        this.#holders.delete(ctx);
        endTurn();
      };
      const timer = setTimeout(release, LONGEST_SAVE_MS).unref();
      void Promise.resolve(saved).then(release);
    }
  }

  /** Waits for the session's earlier turns, and gives the function that ends this one. */
  async #takeTurn(id: unknown): Promise<() => void> {
    const previous = this.#lastTurns.get(id);
    let end!: () => void;
    const turn = new Promise<void>((resolve) => (end = resolve));
    this.#lastTurns.set(id, turn);
    await previous;
    return () => {
      if (this.#lastTurns.get(id) === turn) this.#lastTurns.delete(id);
      end();
    };
  }
}

/** What the requests of one session have in common: its key in the store, its cookie, or else the object itself. */
function identify(ctx: Context): unknown {
  const { session, sessionOptions } = ctx as {
    session?: { externalKey?: string } | null;
    sessionOptions?: { key?: string };
  };
  if (!session) return undefined;
  return session.externalKey ?? (sessionOptions?.key ? ctx.cookies.get(sessionOptions.key) : session);
}

/** Resolves when the whole response has been sent, after which no middleware has anything left to save. */
function answered(ctx: Context): Promise<void> {
  return new Promise((resolve) => onResponseClosed(ctx, () => clientLeft(ctx) || resolve()));
}
