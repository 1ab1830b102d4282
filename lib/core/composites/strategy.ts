import { isPromise } from '../../support/awaitable.js';
import { nameOf } from '../../support/objects.js';
import { StartupError } from '../../web/errors/startup-error.js';

/** What every strategy may have besides the methods of its kind. */
export interface Strategy {
  /** Runs once at start-up, after every strategy has been constructed. Throwing stops start-up. */
  init?(): unknown;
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
