import type { Problems } from '../errors/problems.js';
import { nameOf, toList } from '../support/objects.js';
import { commaList, didYouMean } from '../support/text.js';
import { splitReference } from './modules.js';
import type { Origin, Property } from './properties-file.js';

/** One member of a strategy list, before it is loaded. */
export interface ListEntry extends Origin {
  /** What `!Name` drops it by: the export's name, or a class's or object's own. */
  readonly name: string;
  /** `module#export`, a class, or a ready object. */
  readonly source: unknown;
}

/** The items of a list's value: text is split at commas, and anything else is an item as it stands. */
export function itemsOf(value: unknown, expand: (text: string) => string): unknown[] {
  return toList(value).flatMap((item) => (typeof item === 'string' ? commaList(expand(item)) : [item]));
}

/**
 * Applies one layer to the list so far. The items replace it; `...` stands for it; `!Name` drops an entry. Items
 * that only drop imply `...`. An entry that is named again moves to its new place.
 */
export function applyItems(
  current: readonly ListEntry[],
  items: readonly unknown[],
  { key, place, file }: Property,
  problems: Problems,
): ListEntry[] {
  const drops = items.filter((item): item is string => typeof item === 'string' && item.startsWith('!'));
  const kept = items.filter((item) => !drops.includes(item as string)).map((item) => (item === '…' ? '...' : item));
  if (kept.length === 0 && drops.length > 0) kept.push('...');

  const entries = [...new Set(kept)].flatMap((source) => {
    if (source === '...') return current.filter((entry) => !kept.some((item) => isSame(entry, item, file)));
    return { name: typeof source === 'string' ? nameIn(source) : nameOf(source), source, place, file };
  });

  const names = drops.map((drop) => drop.slice(1).trim());
  const isNamed = (entry: ListEntry, name: string): boolean => entry.name === name || entry.source === name;
  for (const name of names) {
    const known = [...entries, ...current];
    if (known.some((entry) => isNamed(entry, name))) continue;
    const remedy =
      didYouMean(
        name,
        known.map((entry) => entry.name),
      ) || 'The list is empty.';
    problems.report({ code: 'UNKNOWN_ENTRY', place, message: `${key} has no entry ${name} to drop.`, remedy });
  }
  return entries.filter((entry) => !names.some((name) => isNamed(entry, name)));
}

function nameIn(reference: string): string {
  const [module, name] = splitReference(reference);
  return name === 'default' ? module : name;
}

function isSame(entry: ListEntry, source: unknown, file: URL | undefined): boolean {
  const relative = typeof source === 'string' && source.startsWith('.');
  return entry.source === source && (!relative || entry.file?.href === file?.href);
}
