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

export function takesPlainData(strategy: { readonly skipsPlainData?: boolean }): boolean {
  return strategy.skipsPlainData !== true;
}
