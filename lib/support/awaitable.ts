/** A value, or a promise of it. Stages return plain values where they can, so a synchronous request makes no promise. */
export type Awaitable<T> = T | PromiseLike<T>;

export function isPromise<T>(value: Awaitable<T>): value is PromiseLike<T> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<T>).then === 'function';
}

/**
 * Calls `next` with the value: at once if it is ready, otherwise when it settles. Here and below, `a`, `b` and `c` are
 * passed on, so that a step of every request can be a function that is made once: a new closure is slow to call.
 */
export function andThen<T, R, A = undefined, B = undefined, C = undefined>(
  value: Awaitable<T>,
  next: (value: T, a: A, b: B, c: C) => Awaitable<R>,
  a?: A,
  b?: B,
  c?: C,
): Awaitable<R> {
  return isPromise(value) ? whenSettled(value, next, a as A, b as B, c as C) : next(value, a as A, b as B, c as C);
}

function whenSettled<T, R, A, B, C>(
  value: PromiseLike<T>,
  next: (value: T, a: A, b: B, c: C) => Awaitable<R>,
  a: A,
  b: B,
  c: C,
): Promise<R> {
  return Promise.resolve(value).then((settled) => next(settled, a, b, c));
}

/** The first answer that is neither `undefined` nor `null`. Later items are not asked. */
export function firstAnswer<T, R, A = undefined>(
  items: readonly T[],
  ask: (item: T, a: A) => Awaitable<R | null | undefined>,
  a?: A,
): Awaitable<R | undefined> {
  for (let index = 0; index < items.length; index++) {
    const answer = ask(items[index]!, a as A);
    if (answer === undefined || answer === null) continue;
    return isPromise(answer) ? answerLater(answer, items.slice(index + 1), ask, a) : answer;
  }
  return undefined;
}

async function answerLater<T, R, A>(
  answer: PromiseLike<R | null | undefined>,
  ...rest: Parameters<typeof firstAnswer<T, R, A>>
): Promise<R | undefined> {
  return (await answer) ?? firstAnswer(...rest);
}

/** The first item that passes the test. Later items are not tested. */
export function firstMatch<T, A = undefined, B = undefined>(
  items: readonly T[],
  test: (item: T, a: A, b: B) => Awaitable<boolean>,
  a?: A,
  b?: B,
): Awaitable<T | undefined> {
  for (let index = 0; index < items.length; index++) {
    const passed = test(items[index]!, a as A, b as B);
    if (!passed) continue;
    return isPromise(passed) ? matchLater(passed, items[index]!, items.slice(index + 1), test, a, b) : items[index];
  }
  return undefined;
}

async function matchLater<T, A, B>(
  passed: PromiseLike<boolean>,
  item: T,
  ...rest: Parameters<typeof firstMatch<T, A, B>>
): Promise<T | undefined> {
  return (await passed) ? item : firstMatch(...rest);
}

/** Maps the items one after another: each waits for the one before. */
export function mapInTurn<T, R, A = undefined>(
  items: readonly T[],
  map: (item: T, index: number, a: A) => Awaitable<R>,
  a?: A,
  results: R[] = [],
): Awaitable<R[]> {
  while (results.length < items.length) {
    const result = map(items[results.length]!, results.length, a as A);
    if (isPromise(result)) return mapLater(result, items, map, a as A, results);
    results.push(result);
  }
  return results;
}

function mapLater<T, R, A>(
  result: PromiseLike<R>,
  items: readonly T[],
  map: (item: T, index: number, a: A) => Awaitable<R>,
  a: A,
  results: R[],
): Promise<R[]> {
  return Promise.resolve(result).then((settled) => {
    results.push(settled);
    return mapInTurn(items, map, a, results);
  });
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
