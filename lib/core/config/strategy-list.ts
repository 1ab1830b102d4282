import { nameOf, toList } from '../../support/objects.js';
import { commaList, didYouMean } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import { splitReference } from './modules.js';
import type { Origin, Property } from './properties-file.js';
import type { Settings } from './settings.js';

/** One member of a strategy list, before it is loaded. */
export interface ListEntry extends Origin {
  /** What `!Name` drops it by: the export's name, or a class's or object's own. */
  readonly name: string;
  /** `module#export`, a class, or a ready object. */
  readonly source: unknown;
}

const REST = '...';

/** Folds the definitions of one key, in the order of their layers, into its list. */
export function foldList(
  key: string,
  properties: readonly Property[],
  settings: Settings,
  problems: Problems,
  { checkDrops = true } = {},
): ListEntry[] {
  let list: ListEntry[] = [];
  for (const property of properties.filter((candidate) => candidate.key === key)) {
    const items = problems.check(property.place, () => itemsOf(property.value, settings));
    if (items) list = applyItems(list, items, property, checkDrops ? problems : undefined);
  }
  return list;
}

/** The items of a list's value: text is split at commas, and anything else is an item as it stands. */
function itemsOf(value: unknown, settings: Settings): unknown[] {
  return toList(value).flatMap((item) => {
    if (typeof item !== 'string') return [item];
    // A word processor turns three dots into one character.
    return commaList(settings.expand(item)).map((text) => (text === '…' ? REST : text));
  });
}

/**
 * Applies one layer to the list so far. The items replace it; `...` stands for it; `!Name` drops an entry. Items
 * that only drop imply `...`. An entry that is named again moves to its new place.
 */
function applyItems(current: ListEntry[], items: unknown[], property: Property, problems?: Problems): ListEntry[] {
  const { key, place, file } = property;
  const sources = items.filter((item) => !isDrop(item));
  if (sources.length === 0 && items.length > 0) sources.push(REST);
  let list = [...new Set(sources)].flatMap((source) => {
    if (source === REST) return current.filter((entry) => !sources.some((item) => isSame(entry, item, file)));
    return { name: typeof source === 'string' ? nameIn(source) : nameOf(source), source, place, file };
  });

  const known = [...list, ...current];
  for (const name of items.filter(isDrop).map((drop) => drop.slice(1).trim())) {
    const named = known.filter((entry) => entry.name === name || entry.source === name);
    // A layer may replace an entry with its own of the same name.
    const inherited = named.filter((entry) => current.includes(entry));
    list = list.filter((entry) => !(inherited.length > 0 ? inherited : named).includes(entry));
    if (named.length > 0) continue;
    const names = known.map((entry) => entry.name);
    const remedy = names.length > 0 ? didYouMean(name, names) : 'The list is empty.';
    problems?.report({ code: 'UNKNOWN_ENTRY', place, message: `${key} has no entry ${name} to drop.`, remedy });
  }
  return list;
}

function isDrop(item: unknown): item is string {
  return typeof item === 'string' && item.startsWith('!');
}

function nameIn(reference: string): string {
  const [module, name] = splitReference(reference);
  return name === 'default' ? module : name;
}

/** A relative name means the same module only if it is written in the same place. */
function isSame(entry: ListEntry, source: unknown, file: URL | undefined): boolean {
  const relative = typeof source === 'string' && source.startsWith('.');
  return entry.source === source && (!relative || entry.file?.href === file?.href);
}
