import { didYouMean, editDistance } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import type { Property } from './properties-file.js';

/**
 * Warns of each of the application's settings that nothing has read and that is close to a key which exists. Any other
 * is its own business, since it may be read later.
 * @param provided The keys that the defaults and the plugins set.
 */
export function warnOfUnknownSettings(
  application: readonly Property[],
  provided: readonly string[],
  read: ReadonlySet<string>,
  problems: Problems,
): void {
  const existing = [...new Set([...provided, ...read])];
  for (const { key, place } of application.filter((property) => !existing.includes(property.key))) {
    const close = existing.filter((other) => isClose(key, other, provided.includes(other)));
    if (close.length === 0) continue;
    const message = `Nothing reads the setting ${key}.`;
    problems.warn({ code: 'UNKNOWN_SETTING', place, message, remedy: didYouMean(key, close) });
  }
}

/**
 * Whether one slip turns a key into the other, in any case and with any separators. Two do within a family of the
 * framework's: `body.limmet` is close to `body.limit`, but `page.limit` is not to `range.limit`.
 */
function isClose(key: string, other: string, isProvided: boolean): boolean {
  const [a, b] = [bare(key), bare(other)];
  // `port` and `sort` are two settings, and so are `db1.url` and `db2.url`.
  if (a !== b && (b.length < 5 || a.replace(/\d/g, '') === b.replace(/\d/g, ''))) return false;
  const distance = editDistance(a, b);
  if (distance !== 2) return distance < 2;
  const swapped = a.split('').sort().join() === b.split('').sort().join();
  return swapped || (isProvided && key.split('.')[0] === other.split('.')[0]);
}

function bare(key: string): string {
  return key.toLowerCase().replace(/[._-]/g, '');
}
