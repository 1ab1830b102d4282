const MAX_ENTRIES = 256;
const MAX_KEY_LENGTH = 512;

/** Remembers results by a key that a client chooses, so it keeps few entries and no long key. */
export function memoize<V>(compute: (key: string) => V): (key: string) => V {
  const cache = new Map<string, V>();
  return (key) => {
    let value = cache.get(key);
    if (value !== undefined) return value;
    value = compute(key);
    if (cache.size >= MAX_ENTRIES) cache.clear();
    if (key.length <= MAX_KEY_LENGTH) cache.set(key, value);
    return value;
  };
}
