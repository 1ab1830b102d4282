import type { Context } from 'koa';
import { MvcError } from '../../api.js';
import { clientLeft, onResponseClosed } from '../../toolkit.js';
import type { Awaitable } from '../../support/awaitable.js';
import { findSession } from '../shared/session.js';
import { StoredSession } from './koa-session.js';

/** Behind timeout middleware, the save may come before the lock is taken, and so never be heard of. */
const LONGEST_SAVE_MS = 30_000;
/** How long a request may take from loading its session to its handler, and still keep its changes in a conflict. */
const VERSION_LIFETIME_MS = 30_000;

/** Runs the handlers of one session one at a time, within this process. */
export class SessionLocks {
  /** For each session that has a request under way: settles when the last request in its queue is done. */
  readonly #queues = new Map<unknown, Promise<void>>();
  readonly #holders = new WeakSet<Context>();
  /** The JSON of each version of a session that a handler lately began with. It shows what another request changed. */
  readonly #versions = new Map<string, { json: string; expiry?: NodeJS.Timeout }>();

  async run(ctx: Context, work: () => Awaitable<void>): Promise<void> {
    const id = identify(ctx, await findSession(ctx, 'session.synchronize'));
    // A forward comes through here again, while it may still hold the lock.
    if (id === undefined || this.#holders.has(ctx)) return work();

    const stored = StoredSession.of(ctx);
    const saved = stored && Promise.race([stored.saved(), answered(ctx)]);
    const base = stored && this.#versions.get(stored.version);
    const unlock = await this.#lock(id);
    this.#holders.add(ctx);
    let forget: (() => void) | undefined;
    try {
      if (stored) {
        // The middleware loaded the session before the lock was taken.
        const json = await stored.reload((base ?? this.#versions.get(stored.version))?.json);
        forget = this.#remember(stored.version, json);
      }
      await work();
    } finally {
      // It also saves only after the dispatcher has returned, and the next request has to find what this one wrote.
      const release = (): void => {
        clearTimeout(timer);
        this.#holders.delete(ctx);
        forget?.();
        unlock();
      };
      const timer = setTimeout(release, LONGEST_SAVE_MS).unref();
      void Promise.resolve(saved).then(release);
    }
  }

  /** Waits for the session's earlier requests, and gives the function that lets the next one go on. */
  async #lock(id: unknown): Promise<() => void> {
    const previous = this.#queues.get(id);
    let end!: () => void;
    const done = new Promise<void>((resolve) => (end = resolve));
    this.#queues.set(id, done);
    await previous;
    return () => {
      if (this.#queues.get(id) === done) this.#queues.delete(id);
      end();
    };
  }

  /** Keeps a version, and gives the function that lets it expire. */
  #remember(version: string, json: string): () => void {
    clearTimeout(this.#versions.get(version)?.expiry);
    const kept: { json: string; expiry?: NodeJS.Timeout } = { json };
    this.#versions.set(version, kept);
    return () => (kept.expiry ??= setTimeout(() => this.#versions.delete(version), VERSION_LIFETIME_MS).unref());
  }
}

/** What the requests of one session have in common: its key in the store, its cookie, or else the object itself. */
function identify(ctx: Context, session: Record<string, unknown> | null | undefined): unknown {
  if ('regenerateSession' in ctx) {
    const reason = 'koa-generic-session cannot load a session again, so updates would still be lost';
    throw new MvcError('NO_SESSION', `session.synchronize needs koa-session: ${reason}.`);
  }
  if (!session) return undefined;
  const cookie = (ctx['sessionOptions'] as { key?: string } | undefined)?.key;
  return session['externalKey'] ?? (cookie ? ctx.cookies.get(cookie) : session);
}

/** Resolves when the whole response has been sent, after which no middleware has anything left to save. */
function answered(ctx: Context): Promise<void> {
  return new Promise((resolve) => onResponseClosed(ctx, () => clientLeft(ctx) || resolve()));
}
