import { isDeepStrictEqual } from 'node:util';
import { isPlainObject, own } from '../../support/objects.js';
import { STATE_KEY, STATE_VERSION } from './session.js';

export type Data = Record<string, unknown>;

const NO_STATE = { version: STATE_VERSION };

/** Lays the changes that turned `base` into `ours` over `theirs`. All three are a session's JSON. */
export function mergeSessions(base: Data, ours: Data, theirs: Data): Data {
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
