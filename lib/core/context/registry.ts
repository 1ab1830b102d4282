import { attempt } from '../../support/awaitable.js';
import { getOrAdd, toList } from '../../support/objects.js';
import { References } from '../config/references.js';
import type { ListEntry } from '../config/strategy-list.js';
import { checkKind, type Kind, KIND_NAMES } from '../composites/kinds.js';
import type { Strategy } from '../composites/strategy.js';
import type { StrategyContext } from './strategy-context.js';

/** A member of a chain, as `dispatcher.strategies()` lists it. */
export interface StrategyInfo {
  readonly name: string;
  /** The file and line, or the option, that put it there. */
  readonly place: string;
}

const nothing = (): undefined => undefined;

/**
 * For the kinds that start-up asks about every handler. A stand-in takes whatever is left over when a strategy has
 * failed, so that the one mistake is not reported again at each handler. No request ever reaches it.
 */
const STAND_INS: Partial<Record<Kind, object>> = {
  ArgumentResolver: { supports: () => true, prepare: () => nothing },
  HandlerAdapter: { supports: () => true, handle: nothing },
  TypeConverter: { supports: (type: unknown) => typeof type === 'function', convert: nothing },
};

/** Loads one dispatcher's strategies into its composites, starts them and closes them. */
export class Registry {
  readonly #chains = new Map<Kind, StrategyInfo[]>();
  /** By class, so that one listed under two kinds is constructed once. */
  readonly #instances = new Map<Function, Strategy>();
  /** In the order of starting. */
  readonly #infos = new Map<unknown, StrategyInfo>();
  readonly #started: Strategy[] = [];
  #closing: Promise<void> | undefined;

  constructor(
    private readonly context: StrategyContext,
    private readonly references: References,
  ) {}

  async load(lists: ReadonlyMap<string, readonly ListEntry[]>): Promise<void> {
    for (const kind of KIND_NAMES) {
      const members = this.#members(kind);
      let failed = false;
      for (const entry of lists.get(kind) ?? []) {
        const { name, place } = entry;
        try {
          const strategy = await this.#instantiate(entry);
          checkKind(strategy, name, kind);
          // Two spellings of one entry, such as its class and its name.
          if (members.includes(strategy)) continue;
          members.push(strategy);
          getOrAdd(this.#chains, kind, () => []).push({ name, place });
          getOrAdd(this.#infos, strategy, () => ({ name, place }));
        } catch (error) {
          this.context.problems.reportError(place, error);
          failed = true;
        }
      }
      if (failed && STAND_INS[kind]) members.push(STAND_INS[kind]);
    }
  }

  /** The objects of a list that belongs to no composite. Those that cannot be loaded are reported and left out. */
  async instancesOf(list: readonly ListEntry[]): Promise<object[]> {
    const instances: object[] = [];
    for (const entry of list)
      instances.push(...toList(await this.context.problems.checkAsync(entry.place, () => this.#instantiate(entry))));
    return instances;
  }

  async init(): Promise<void> {
    for (const [strategy, { name, place }] of this.#infos as Map<Strategy, StrategyInfo>) {
      try {
        await strategy.init?.();
        this.#started.push(strategy);
      } catch (error) {
        this.context.problems.reportError(`${name} (${place})`, error);
        this.#withdraw(strategy);
      }
    }
  }

  /** Closes every started strategy, last first, even if some fail. A later call only waits for the first. */
  close(): Promise<void> {
    return this.#closing?.catch(nothing) ?? (this.#closing = this.#closeAll());
  }

  chains(): Record<Kind, StrategyInfo[]> {
    const entries = KIND_NAMES.map((kind) => [kind, structuredClone(this.#chains.get(kind) ?? [])]);
    return Object.fromEntries(entries) as Record<Kind, StrategyInfo[]>;
  }

  /** The name under which a strategy was listed. */
  nameOf(strategy: unknown): string {
    return this.#infos.get(strategy)?.name ?? '';
  }

  #members(kind: Kind): Strategy[] {
    return this.context.strategies[kind].members as Strategy[];
  }

  async #instantiate(entry: ListEntry): Promise<Strategy> {
    const source = await this.references.load(entry);
    if (typeof source !== 'function' || !isClass(source)) return source as Strategy;
    return getOrAdd(this.#instances, source, () => Reflect.construct(source, [this.context]) as Strategy);
  }

  /** Keeps start-up from asking a strategy that has failed to start. */
  #withdraw(strategy: Strategy): void {
    for (const kind of KIND_NAMES) {
      const members = this.#members(kind);
      if (!members.includes(strategy)) continue;
      members.splice(members.indexOf(strategy), 1);
      if (STAND_INS[kind]) members.push(STAND_INS[kind]);
    }
  }

  async #closeAll(): Promise<void> {
    const errors: unknown[] = [];
    const fail = (error: unknown): unknown => errors.push(error);
    for (const strategy of this.#started.toReversed()) await attempt(() => strategy.close?.(), fail);
    if (errors.length > 1) throw new AggregateError(errors, 'Strategies failed to close.');
    if (errors.length === 1) throw errors[0];
  }
}

/** A `class`, or a constructor function with methods. Any other function is a ready object. */
function isClass(fn: Function): boolean {
  const prototype = Object.getOwnPropertyDescriptor(fn, 'prototype');
  if (!prototype) return false;
  return !prototype.writable || Reflect.ownKeys(prototype.value as object).some((key) => key !== 'constructor');
}
