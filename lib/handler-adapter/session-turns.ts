import type { Awaitable } from '../support/awaitable.js';
import type { Context } from 'koa';
import { onResponseClosed } from '../http/connection.js';
import { isStreaming } from '../http/response-state.js';
import { hasMethod } from '../support/objects.js';

/** What is used of koa-session. */
interface SessionContext {
  session?: (Record<string, unknown> & { externalKey?: string; save?(): void }) | null;
  sessionOptions?: {
    key?: string;
    maxAge?: unknown;
    store?: { get(key: string, maxAge: unknown, options: object): Promise<object | undefined> };
  };
}

interface Queue {
  last: Promise<void>;
  /** The keys that requests in this queue have deleted, which those behind them loaded before that. */
  readonly deleted: Set<string>;
}

/** Runs the handlers of one session one at a time, within this process. */
export class SessionTurns {
  readonly #queues = new Map<string, Queue>();
  readonly #holders = new WeakSet<Context>();

  async run(ctx: Context, work: () => Awaitable<void>): Promise<void> {
    const { session, sessionOptions } = ctx as SessionContext;
    const id = session?.externalKey ?? (sessionOptions?.key && ctx.cookies.get(sessionOptions.key));
    // A forward comes through here again, within the same turn.
    if (!session || !id || this.#holders.has(ctx)) return work();
    this.#holders.add(ctx);

    const queue = this.#queues.get(id) ?? { last: Promise.resolve(), deleted: new Set<string>() };
    const before = queue.last;
    let release!: () => void;
    const turn = (queue.last = new Promise<void>((resolve) => (release = resolve)));
    this.#queues.set(id, queue);
    void turn.then(() => queue.last === turn && this.#queues.delete(id));

    await before;
    try {
      await reload(ctx, queue.deleted);
      const keys = Object.keys(session);
      await work();
      for (const key of keys) if (!(key in session)) queue.deleted.add(key);
    } finally {
      // The session middleware saves after the dispatcher returns, and before the body is read.
      onResponseClosed(ctx, release);
      if (isStreaming(ctx) && hasMethod(ctx.body, 'once')) ctx.body.once('resume', release);
    }
  }
}

/** The session was loaded before this request's turn came, so it is brought up to date from the store. */
async function reload(ctx: Context, deleted: ReadonlySet<string>): Promise<void> {
  const { session, sessionOptions: options } = ctx as SessionContext;
  const stored = session?.externalKey && (await options?.store?.get(session.externalKey, options.maxAge, { ctx }));
  if (!session || !stored) return;
  const loaded = JSON.stringify(session);
  for (const key of deleted) delete session[key];
  Object.assign(session, Object.fromEntries(Object.entries(stored).filter(([key]) => !key.startsWith('_'))));
  // Saving depends on a difference from what was first loaded, which is no longer what the store holds.
  if (JSON.stringify(session) !== loaded) session.save?.();
}
