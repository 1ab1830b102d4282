import { getOrAdd } from '../../support/objects.js';
import type { PathPattern } from './path-pattern.js';
import type { Segment, Token } from './pattern-parser.js';
import type { RequestPath } from './request-path.js';

/** A pattern, and what was added with it. */
export interface PathEntry<T> {
  readonly pattern: PathPattern;
  readonly value: T;
}

/** The segments with wildcards whose fixed texts at the two ends have these lengths, by those texts. */
interface Affixed<T> {
  readonly prefix: number;
  readonly suffix: number;
  readonly nodes: Map<string, Node<T>>;
}

interface Node<T> {
  entries: PathEntry<T>[] | undefined;
  literals: Map<string, Node<T>> | undefined;
  /** For segments such as `{id}` and `*`, which have no fixed text at either end. */
  any: Node<T> | undefined;
  affixed: Affixed<T>[] | undefined;
  /** Patterns that have a `**` here, by their segments from the last one backwards. */
  tails: Node<T> | undefined;
}

/**
 * Finds patterns by path. A look-up's cost follows the length of the path, not the number of patterns. Everything is
 * kept sorted, so the order in which patterns were added never shows in a result.
 */
export class PathIndex<T> {
  #root: Node<T> | undefined;

  add(pattern: PathPattern, value: T): void {
    const { segments } = pattern;
    const first = segments.findIndex((segment) => segment.kind === 'many');
    let node = segments.slice(0, first === -1 ? undefined : first).reduce(childOf, (this.#root ??= newNode()));
    if (first !== -1) {
      const last = segments.findLastIndex((segment) => segment.kind === 'many');
      node = segments.slice(last + 1).reduceRight(childOf, (node.tails ??= newNode()));
    }
    node.entries = insert(node.entries, { pattern, value }, (other) => other.pattern.text <= pattern.text);
  }

  /** Every entry whose pattern matches, and possibly some more: confirm each with `pattern.match`. */
  candidates(path: RequestPath): PathEntry<T>[] {
    const found: PathEntry<T>[] = [];
    if (this.#root) collect(this.#root, path.segments, 0, 1, found);
    return found;
  }

  /** The most specific entry that matches, with its variables. Of two that tie, the alphabetically first. */
  best(path: RequestPath): (PathEntry<T> & { variables: Record<string, string> }) | undefined {
    if (!this.#root) return undefined;
    let best;
    for (const { pattern, value } of this.candidates(path)) {
      const order: number = best ? pattern.compareTo(best.pattern, path) : -1;
      if (order > 0 || (order === 0 && pattern.text >= best!.pattern.text)) continue;
      const variables = pattern.match(path.segments);
      if (variables) best = { pattern, value, variables };
    }
    return best;
  }
}

/** Puts an item after the last that `precedes` it. A new list has no room to spare, since most keep their one item. */
function insert<Item>(list: Item[] | undefined, item: Item, precedes: (other: Item) => boolean): Item[] {
  list?.splice(list.findLastIndex(precedes) + 1, 0, item);
  return list ?? [item];
}

function newNode<T>(): Node<T> {
  return { entries: undefined, literals: undefined, any: undefined, affixed: undefined, tails: undefined };
}

function childOf<T>(node: Node<T>, segment: Segment): Node<T> {
  if (segment.kind === 'literal') {
    return getOrAdd((node.literals ??= new Map<string, Node<T>>()), segment.text, newNode);
  }
  const tokens = segment.kind === 'tokens' ? segment.tokens : [];
  const start = fixedRuns(tokens[0])[0]!;
  const end = fixedRuns(tokens.at(-1)).at(-1)!;
  if (start + end === '') return (node.any ??= newNode());
  const order = ({ prefix, suffix }: Affixed<T>): number => prefix - start.length || suffix - end.length;
  let group = node.affixed?.find((other) => order(other) === 0);
  if (!group) {
    group = { prefix: start.length, suffix: end.length, nodes: new Map() };
    node.affixed = insert(node.affixed, group, (other) => order(other) < 0);
  }
  return getOrAdd(group.nodes, start + end, newNode);
}

/** The pieces of a token that hold no wildcard. */
function fixedRuns(token: Token | undefined): string[] {
  return token?.kind === 'text' ? token.text.split('?') : [''];
}

/** Walks forwards from the first segment (`step` 1), or backwards from the last (`step` -1) once past a `**`. */
function collect<T>(node: Node<T>, path: readonly string[], index: number, step: number, found: PathEntry<T>[]): void {
  const atEnd = index < 0 || index === path.length;
  if (node.entries && (atEnd || step < 0)) for (const entry of node.entries) found.push(entry);
  if (node.tails) collect(node.tails, path, path.length - 1, -1, found);
  if (atEnd) return;

  const text = path[index]!;
  const literal = node.literals?.get(text);
  if (literal) collect(literal, path, index + step, step, found);
  if (node.any) collect(node.any, path, index + step, step, found);
  if (!node.affixed) return;
  for (const { prefix, suffix, nodes } of node.affixed) {
    const child = nodes.get(text.slice(0, prefix) + text.slice(text.length - suffix));
    if (child) collect(child, path, index + step, step, found);
  }
}
