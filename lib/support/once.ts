import { getOrAdd, isObject } from './objects.js';

/** Calls `make` when the result is first asked for. If it throws, it is called again next time. */
export function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

/** Calls `make` once for each object. */
export function oncePer<K, V>(make: (key: K) => V): (key: K) => V {
  const made = new WeakMap<object, V>();
  return (key) => (isObject(key) ? (made.get(key) ?? getOrAdd(made, key, () => make(key))) : make(key));
}
