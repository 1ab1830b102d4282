import { isPlainObject, nameOf, toList } from '../../support/objects.js';
import { commaList, didYouMean } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError, type StartupProblem } from '../../web/errors/startup-error.js';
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

export interface FoldOptions {
  /** Whether it is a mistake to drop or replace a name that the list lacks. Default: true. */
  readonly checkDrops?: boolean;
  /** Hears of each `!Name` and of the entries that it took out, which may then be none. */
  readonly onDrop?: ((name: string, place: string, entries: readonly ListEntry[]) => void) | undefined;
}

/** Folds the definitions of one key, in the order of their layers, into its list. */
export function foldList(
  key: string,
  properties: readonly Property[],
  settings: Settings,
  problems: Problems,
  { checkDrops = true, onDrop }: FoldOptions = {},
): ListEntry[] {
  let list: ListEntry[] = [];
  for (const property of properties.filter((candidate) => candidate.key === key)) {
    const items = problems.check(property.place, () => itemsOf(property.value, settings));
    if (items) list = applyItems(list, items, property, checkDrops ? problems : undefined, onDrop);
  }
  return list;
}

/** Takes the entry with a name out of the list, and puts `source` in its place if there is one. */
class Edit {
  constructor(
    readonly name: string,
    readonly source?: unknown,
  ) {}
}

/** The items of a list's value: text is split at commas, and anything else is an item as it stands. */
function itemsOf(value: unknown, settings: Settings): unknown[] {
  return toList(value).flatMap((item) => {
    if (typeof item === 'string') return commaList(settings.expand(item)).map(parseItem);
    if (!isPlainObject(item) || typeof item['replace'] !== 'string') return [item];
    return [
      replacement(item['replace'], typeof item['with'] === 'string' ? settings.expand(item['with']) : item['with']),
    ];
  });
}

function parseItem(text: string): string | Edit {
  if (text.startsWith('!')) return new Edit(text.slice(1).trim());
  const [, name, source] = /^(.*?)\s*=>\s*(.*)$/s.exec(text) ?? [];
  // A word processor turns three dots into one character.
  return name === undefined ? (text === '…' ? REST : text) : replacement(name, source);
}

function replacement(name: string, source: unknown): Edit {
  if (source) return new Edit(name, source);
  throw StartupError.of(
    'UNKNOWN_ENTRY',
    `Nothing is named to replace ${name}.`,
    `Write ${name} => module#export, or drop it with !${name}.`,
  );
}

/**
 * Applies one layer to the list so far. The items replace it; `...` stands for it; `!Name` drops an entry, and
 * `Name => entry` replaces one. A replacement implies `...`, and so do items that only drop. An entry that is named
 * again moves to its new place.
 */
function applyItems(
  current: ListEntry[],
  items: unknown[],
  property: Property,
  problems: Problems | undefined,
  onDrop: FoldOptions['onDrop'],
): ListEntry[] {
  const { key, place, file, modules } = property;
  const entryOf = (source: unknown): ListEntry => ({
    name: typeof source === 'string' ? nameIn(source) : nameOf(source),
    source,
    place,
    file,
    modules,
  });
  const edits = items.filter((item) => item instanceof Edit);
  const sources = items.flatMap((item) =>
    !(item instanceof Edit) ? [item] : item.source && !items.includes(REST) ? [REST] : [],
  );
  if (sources.length === 0 && items.length > 0) sources.push(REST);
  const listed = [...sources, ...edits.map((edit) => edit.source)];
  const isEdited = (entry: ListEntry): boolean => edits.some(({ name }) => isNamed(entry, name));

  let list = [...new Set(sources)].flatMap((source) =>
    source === REST
      ? current.filter((entry) => isEdited(entry) || !listed.some((item) => isSame(entry, item, property)))
      : entryOf(source),
  );
  const known = [...list, ...current];
  for (const { name, source } of edits) {
    const named = known.filter((entry) => isNamed(entry, name));
    // A layer may replace an entry with its own of the same name.
    const inherited = named.filter((entry) => current.includes(entry));
    const targets = inherited.length > 0 ? inherited : named;
    list = list.flatMap((entry) => (!targets.includes(entry) ? entry : source ? entryOf(source) : []));
    if (onDrop && !source) onDrop(name, place, targets);
    else if (named.length === 0) problems?.report(unknownEntry(key, name, source ? 'replace' : 'drop', known, place));
  }
  return list;
}

export function unknownEntry(
  key: string,
  name: string,
  verb: string,
  known: readonly { name: string }[],
  place: string,
): StartupProblem {
  const remedy =
    didYouMean(
      name,
      known.map((entry) => entry.name),
    ) || 'The list is empty.';
  return { code: 'UNKNOWN_ENTRY', place, message: `${key} has no entry ${name} to ${verb}.`, remedy };
}

export function isNamed(entry: ListEntry, name: string): boolean {
  return entry.name === name || entry.source === name;
}

function nameIn(reference: string): string {
  const [module, name] = splitReference(reference);
  return name === 'default' ? module : name;
}

/** A relative name means the same module only if it is written in the same place. */
function isSame(entry: ListEntry, source: unknown, { file, modules }: Origin): boolean {
  const relative = typeof source === 'string' && source.startsWith('.');
  return entry.source === source && (!relative || (entry.file?.href === file?.href && entry.modules === modules));
}
