import { toList } from '../../support/objects.js';
import { type Mapping, type MappingOptions, toMappingOptions } from './mapping.js';
import { entriesOf, type Marker, markersOf } from './marker.js';
import type { MarkerEntry } from './metadata.js';

/** Controllers under one prefix, with markers in common. See {@link group}. */
export class RouteGroup {
  /** Such as `/admin`. */
  readonly prefix: string;
  /** Such as `group(/admin)`. */
  readonly name: string;
  /** The name that the names of its routes start with, if it was given one. */
  readonly linkName: string | undefined;
  /** @internal */
  readonly mapping: MappingOptions;
  readonly #markers: readonly MarkerEntry[];

  /** @internal */
  constructor(
    mapping: MappingOptions,
    /** @internal */
    readonly members: readonly unknown[],
    markers: readonly MarkerEntry[],
  ) {
    const paths = toList(mapping.path).map((path) => (typeof path === 'string' ? path.replace(/\/$/, '') : path));
    this.prefix = paths.join(', ') || '/';
    this.name = `group(${this.prefix})`;
    this.linkName = mapping.name;
    this.mapping = { ...mapping, path: paths };
    this.#markers = markers;
  }

  /** @internal Those that it was given, and those that were called on it. */
  get markers(): readonly MarkerEntry[] {
    return [...this.#markers, ...markersOf(this)];
  }
}

/**
 * Puts controllers, tables and other groups under a prefix, and gives their handlers these markers. The result goes into
 * `controllers`. A member may be in several groups.
 * @param mapping The prefix, or options as for a class's `RequestMapping`.
 * @example group('/admin', [Users, orders], Roles('admin'))
 */
export function group(mapping: Mapping, members: readonly object[], ...markers: Pick<Marker, 'entries'>[]): RouteGroup {
  if (!Array.isArray(members))
    throw new TypeError('group takes a prefix, then a list of controllers, then any markers.');
  return new RouteGroup(toMappingOptions(mapping), [...(members as object[])], entriesOf(markers, 'group(…)'));
}

/** A controller, and the groups that it was found in, the outermost first. */
interface Grouped {
  readonly source: unknown;
  readonly groups: readonly RouteGroup[];
}

/** Takes the controllers out of their groups. What is listed twice in one list counts once. */
export function ungroup(sources: readonly unknown[], groups: readonly RouteGroup[] = []): Grouped[] {
  return [...new Set(sources)].flatMap((source) =>
    source instanceof RouteGroup ? ungroup(source.members, [...groups, source]) : { source, groups },
  );
}
