import type { Context } from 'koa';
import { isPromise } from '../../support/awaitable.js';
import { nameOf } from '../../support/objects.js';
import { StartupError } from '../../web/errors/startup-error.js';
import type { MarkerReader } from '../controller/marker.js';

/** The `StrategyContext`, which cannot be imported here because it leads back to this file. */
export type DispatcherContext = Context['mvc']['context'];

/** What every strategy may have besides the methods of its kind. */
export interface Strategy {
  /** The names of members of its list that it goes before, wherever it is listed. A name that is absent is ignored. */
  readonly runsBefore?: string | readonly string[];
  /** The names of those that it goes after. */
  readonly runsAfter?: string | readonly string[];
  /** The kinds of marker with `enforcedBy` that it acts on. One that no strategy enforces stops start-up. */
  readonly enforces?: readonly MarkerReader[];
  /**
   * Runs once at start-up, after every strategy has been constructed. Throwing stops start-up.
   * @param context Always given by the dispatcher, since a ready object has no constructor to get it in.
   */
  init?(context?: DispatcherContext): unknown;
  /**
   * What `routes()` and `explain()` are to say of a route, such as `{ access: 'Roles(admin)' }`.
   * @param ctx The request that is being explained.
   */
  factsOf?(
    route: { readonly pattern: string; readonly methods: readonly string[]; readonly handler: unknown },
    ctx?: Context,
  ): Readonly<Record<string, string>> | undefined;
  /** Runs once, when the dispatcher is closed or fails to start. */
  close?(): unknown;
}

/** Stands for all the strategies of one kind, and asks them in order. */
export class Composite<T> {
  /** Empty while strategies are being constructed, and complete by the time `init` runs. */
  readonly members: readonly T[] = [];
}

/** The answer of a `supports` that is asked at start-up. A promise is refused, since it would always count as yes. */
export function answeredAtOnce(answer: unknown, strategy: object): boolean {
  if (!isPromise(answer)) return Boolean(answer);
  answer.then(undefined, () => {});
  const message = `The supports() of ${nameOf(strategy)} returns a promise.`;
  throw new StartupError({ code: 'WRONG_KIND', message, remedy: 'Answer at once, and do any waiting in init().' });
}

export function takesPlainData(strategy: { readonly skipsPlainData?: boolean }): boolean {
  return strategy.skipsPlainData !== true;
}
