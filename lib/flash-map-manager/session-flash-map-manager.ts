import type { Context } from 'koa';
import { RequestPath } from '../path/request-path.js';
import { readState, type StoredFlash, updateState } from '../session/session.js';
import { fromStored, toStored } from '../session/stored-value.js';
import type { StrategyContext } from '../strategy-context.js';
import type { FlashMapManager } from './flash-map-manager.js';

const FEATURE = 'A flash attribute';

/** Keeps flash attributes in `ctx.session` until their target's path and query are asked for, or they expire. */
export class SessionFlashMapManager implements FlashMapManager {
  readonly #timeout: number;
  readonly #limit: number;

  constructor({ settings }: StrategyContext) {
    this.#timeout = settings.duration('flash.timeout');
    this.#limit = settings.integer('flash.limit');
  }

  save(ctx: Context, attributes: Record<string, unknown>, target: URL): void {
    const flash: StoredFlash = {
      path: canonical(target.pathname),
      query: [...target.searchParams],
      expires: Date.now() + this.#timeout,
      attributes: toStored(attributes),
    };
    updateState(ctx, FEATURE, { flash: [...unexpired(readState(ctx).flash ?? []), flash].slice(-this.#limit) });
  }

  take(ctx: Context): Record<string, unknown> | undefined {
    const all = readState(ctx).flash;
    if (!all) return undefined;
    const [, path = '', search] = /^(?:\w+:\/\/[^/]*)?([^?]*)(.*)$/s.exec(ctx.originalUrl)!;
    const [here, query] = [canonical(path), new URLSearchParams(search)];
    const live = unexpired(all);
    // Of several for one path, the one whose query says most is meant, and then the oldest.
    const [taken] = live
      .filter(
        (flash) => flash.path === here && flash.query.every(([name, value]) => query.getAll(name).includes(value)),
      )
      .sort((a, b) => b.query.length - a.query.length);
    if (taken || live.length < all.length)
      updateState(ctx, FEATURE, { flash: live.filter((flash) => flash !== taken) });
    return taken && (fromStored(taken.attributes) as Record<string, unknown>);
  }
}

function canonical(path: string): string {
  return `/${new RequestPath(path, false).segments.join('/')}`;
}

function unexpired(flashes: readonly StoredFlash[]): StoredFlash[] {
  return flashes.filter((flash) => flash.expires > Date.now());
}
