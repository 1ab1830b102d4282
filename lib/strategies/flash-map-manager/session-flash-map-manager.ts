import type { Context } from 'koa';
import type { FlashMapManager, StrategyContext } from '../../api.js';
import { RequestPath } from '../../toolkit.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { requestedUrl } from '../../support/original-url.js';
import { readState, type StoredFlash, updateState } from '../shared/session.js';
import { fromStored, toStored } from '../shared/stored-value.js';

const FEATURE = 'A flash attribute';

/** Keeps flash attributes in `ctx.session` until their target's path and query are asked for, or they expire. */
export class SessionFlashMapManager implements FlashMapManager {
  readonly #timeout: number;
  readonly #limit: number;

  constructor({ settings }: StrategyContext) {
    this.#timeout = settings.duration('flash.timeout');
    this.#limit = settings.parse('flash.limit', 'a whole number, 1 or more', parseCount) ?? 1;
  }

  save(ctx: Context, attributes: Record<string, unknown>, target: URL): Awaitable<void> {
    const flash: StoredFlash = {
      path: pathOf(target),
      query: [...target.searchParams],
      expires: Date.now() + this.#timeout,
      attributes: toStored(attributes),
    };
    return updateState(ctx, FEATURE, (state) => ({ flash: [...unexpired(state.flash), flash].slice(-this.#limit) }));
  }

  take(ctx: Context): Awaitable<Record<string, unknown> | undefined> {
    return andThen(readState(ctx), ({ flash: all }) => {
      if (!all) return undefined;
      const waiting = unexpired(all);
      const here = requestedUrl(ctx);
      // Of several for one path, the one whose query says most is meant, and then the oldest.
      const [taken] = waiting.filter((one) => isAimedAt(one, here)).sort((a, b) => b.query.length - a.query.length);
      const left = waiting.filter((one) => one !== taken);
      const updated = left.length < all.length ? updateState(ctx, FEATURE, () => ({ flash: left })) : undefined;
      return andThen(updated, () => taken && (fromStored(taken.attributes) as Record<string, unknown>));
    });
  }
}

function parseCount(text: string): number | undefined {
  return /^[1-9]\d*$/.test(text.trim()) ? Number(text) : undefined;
}

/** The URL may have more parameters than the flash names, in any order. */
function isAimedAt({ path, query }: StoredFlash, url: URL): boolean {
  return path === pathOf(url) && query.every(([name, value]) => url.searchParams.getAll(name).includes(value));
}

/** One text for every spelling of a path: decoded, with no matrix parts and no trailing slash. */
function pathOf({ pathname }: URL): string {
  return `/${new RequestPath(pathname, false).segments.join('/')}`;
}

function unexpired(flashes: readonly StoredFlash[] = []): StoredFlash[] {
  return flashes.filter((flash) => flash.expires > Date.now());
}
