/** A value, or a promise of it. Stages return plain values where they can, so a synchronous request makes no promise. */
export type Awaitable<T> = T | PromiseLike<T>;

export function isPromise<T>(value: Awaitable<T>): value is PromiseLike<T> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<T>).then === 'function';
}

/** Calls `next` with the value: at once if it is ready, otherwise when it settles. */
export function andThen<T, R>(value: Awaitable<T>, next: (value: T) => Awaitable<R>): Awaitable<R> {
  return isPromise(value) ? Promise.resolve(value).then(next) : next(value);
}

/** The first answer that is neither `undefined` nor `null`. Later items are not asked. */
export function firstAnswer<T, R>(
  items: readonly T[],
  ask: (item: T) => Awaitable<R | null | undefined>,
  from = 0,
): Awaitable<R | undefined> {
  for (let index = from; index < items.length; index++) {
    const answer = ask(items[index]!);
    if (answer === undefined || answer === null) continue;
    return isPromise(answer) ? andThen(answer, (settled) => settled ?? firstAnswer(items, ask, index + 1)) : answer;
  }
  return undefined;
}

/** The first item that passes the test. Later items are not tested. */
export function firstMatch<T>(
  items: readonly T[],
  test: (item: T) => Awaitable<boolean>,
  from = 0,
): Awaitable<T | undefined> {
  for (let index = from; index < items.length; index++) {
    const passed = test(items[index]!);
    if (!passed) continue;
    if (!isPromise(passed)) return items[index];
    return andThen(passed, (settled) => (settled ? items[index] : firstMatch(items, test, index + 1)));
  }
  return undefined;
}

/** Runs a step for each item, one after another, until one gives `false`. Tells whether none did. */
export function everyInTurn<T>(items: readonly T[], step: (item: T) => unknown, from = 0): Awaitable<boolean> {
  for (let index = from; index < items.length; index++) {
    const outcome = step(items[index]!);
    if (outcome === false) return false;
    if (isPromise(outcome)) return andThen(outcome, (done) => done !== false && everyInTurn(items, step, index + 1));
  }
  return true;
}

/** Maps the items one after another: each waits for the one before. */
export function mapInTurn<T, R>(
  items: readonly T[],
  map: (item: T, index: number) => Awaitable<R>,
  results: R[] = [],
): Awaitable<R[]> {
  while (results.length < items.length) {
    const result = map(items[results.length]!, results.length);
    if (isPromise(result)) {
      return andThen(result, (settled) => {
        results.push(settled);
        return mapInTurn(items, map, results);
      });
    }
    results.push(result);
  }
  return results;
}

/** `try`/`catch` for work that may throw or reject. */
export function attempt<T>(work: () => Awaitable<T>, recover: (error: unknown) => Awaitable<T>): Awaitable<T> {
  try {
    const result = work();
    return isPromise(result) ? Promise.resolve(result).catch(recover) : result;
  } catch (error) {
    return recover(error);
  }
}

/** Gives each item what the one before it returned. `undefined` changes nothing. */
export function passAlong<Item, T>(
  items: readonly Item[],
  initial: T,
  call: (item: Item, value: T) => Awaitable<T | void>,
): Awaitable<T> {
  let value: Awaitable<T> = initial;
  for (const item of items) {
    value = andThen(value, (current: T) =>
      andThen(call(item, current), (changed) => (changed === undefined ? current : changed)),
    );
  }
  return value;
}
