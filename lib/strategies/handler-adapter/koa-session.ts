import { isDeepStrictEqual } from 'node:util';
import type { Context } from 'koa';
import { hasMethod, isPlainObject, own } from '../../support/objects.js';
import { STATE_KEY, STATE_VERSION } from '../shared/session.js';

/**
 * koa-session's record of one request. It has no public way to load a session again or to hear that one was saved, so
 * these members of its own are used. spec/strategies/handler-adapter/synchronize.spec.ts pins them.
 */
interface SessionRecord {
  readonly store?: object;
  readonly opts: { autoCommit?: boolean; maxAge?: unknown };
  session?: Data | false;
  externalKey?: string;
  /** A checksum of the session as it was loaded. A new session has none. */
  prevHash?: unknown;
  initFromExternal(): Promise<void>;
  commit(...options: unknown[]): Promise<void>;
}

/** A session that koa-session has loaded from a store, and will write back whole. */
export class StoredSession {
  readonly #record: SessionRecord;

  private constructor(record: SessionRecord) {
    this.#record = record;
  }

  /** `undefined` for a session that is new, has just changed its id, lives in a cookie, or is not koa-session's. */
  static of(ctx: Context): StoredSession | undefined {
    const record = Object.getOwnPropertySymbols(ctx)
      .map((symbol): unknown => Reflect.get(ctx, symbol))
      .find((value) => hasMethod(value, 'initFromExternal')) as SessionRecord | undefined;
    if (!record?.store || !record.session || record.prevHash === undefined) return undefined;
    return record.session['externalKey'] === record.externalKey ? new StoredSession(record) : undefined;
  }

  /** Names the session and its content as it was last loaded. */
  get version(): string {
    return `${this.#record.externalKey} ${String(this.#record.prevHash)}`;
  }

  /**
   * Loads it again, and gives what the store has, as JSON. If nobody has written to it since, it stays as it is.
   * @param base The JSON of the `version` that this request loaded. With it, the request's changes so far are kept.
   */
  async reload(base: string | undefined): Promise<string> {
    const record = this.#record;
    const { session, externalKey, prevHash } = record;
    const { maxAge } = record.opts;
    // Without this, the empty session that replaces a destroyed one would count as changed, and be saved.
    record.prevHash = undefined;
    try {
      await record.initFromExternal();
    } catch (error) {
      record.prevHash = prevHash;
      throw error;
    }
    const loaded = record.session as Data;
    const stored = JSON.stringify(loaded);
    if (record.prevHash === prevHash) {
      Object.assign(record, { session, externalKey });
      record.opts.maxAge = maxAge;
    } else if (base !== undefined && record.externalKey === externalKey) {
      const [before, ours, theirs] = [base, JSON.stringify(session), stored].map((json) => JSON.parse(json) as Data);
      const merged = mergeSessions(before!, ours!, theirs!);
      for (const key of Object.keys(theirs!)) if (!Object.hasOwn(merged, key)) delete loaded[key];
      Object.assign(loaded, merged);
    }
    return stored;
  }

  /** Resolves once the middleware has saved it, or has failed to; at once if the application does the saving. */
  saved(): Promise<void> {
    const record = this.#record;
    if (record.opts.autoCommit === false) return Promise.resolve();
    const commit = record.commit.bind(record);
    return new Promise((resolve) => {
      // Only the middleware calls it with no arguments. session.save() and the like come through here too.
      record.commit = (...options) => (options.length === 0 ? commit().finally(resolve) : commit(...options));
    });
  }
}

type Data = Record<string, unknown>;

const NO_STATE = { version: STATE_VERSION };

/** Lays the changes that turned `base` into `ours` over `theirs`. All three are a session's JSON. */
function mergeSessions(base: Data, ours: Data, theirs: Data): Data {
  // This package's key is absent while it is empty, which is not a deletion of what another request adds to it.
  const filled = (data: Data): Data => ({ [STATE_KEY]: NO_STATE, ...data });
  const merged = merge(filled(base), filled(ours), filled(theirs)) as Data;
  if (isDeepStrictEqual(merged[STATE_KEY], NO_STATE)) delete merged[STATE_KEY];
  return merged;
}

/** Where both changed one value, ours wins, except that what they cleared, such as a user, stays cleared. */
function merge(base: unknown, ours: unknown, theirs: unknown): unknown {
  const cleared = base !== undefined && base !== null && (theirs === undefined || theirs === null);
  if (cleared || isDeepStrictEqual(ours, base)) return theirs;
  if (!isPlainObject(ours) || !isPlainObject(theirs)) return ours;
  const before = isPlainObject(base) ? base : {};
  const entries = Object.keys({ ...theirs, ...ours }).map(
    (key) => [key, merge(own(before, key), own(ours, key), own(theirs, key))] as const,
  );
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
