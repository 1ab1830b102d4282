import { getOrAdd, toList } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { ADVICE, KIND } from '../config/code-layer.js';
import type { Configuration } from '../config/layers.js';
import { PLUGIN } from '../config/plugins.js';
import type { References } from '../config/references.js';
import type { ListEntry } from '../config/strategy-list.js';
import { allKinds, checkKind, type Kind, StrategyKind } from '../composites/kinds.js';
import type { Strategy } from '../composites/strategy.js';
import { inRunningOrder, type Member, mustPrecede } from './running-order.js';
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
const STAND_INS: Partial<Record<string, object>> = {
  ArgumentResolver: { supports: () => true, prepare: () => nothing },
  HandlerAdapter: { supports: () => true, handle: nothing },
  TypeConverter: { supports: (type: unknown) => typeof type === 'function', convert: nothing },
};

/** The built-in kinds, with those of the `Kind` list among them. */
export async function loadKinds(
  configuration: Configuration,
  references: References,
  problems: Problems,
): Promise<StrategyKind[]> {
  const added: StrategyKind[] = [];
  for (const entry of configuration.list(KIND)) {
    await problems.checkAsync(entry.place, async () => {
      const kind = await references.load(entry);
      if (!(kind instanceof StrategyKind)) {
        const remedy = 'List what defineKind returns, imported from the copy of koa-webmvc that the application has.';
        throw StartupError.of('INVALID_KIND', `${entry.name} is not a kind of strategy.`, remedy);
      }
      if (added.some((other) => other === kind)) return;
      if ([PLUGIN, KIND, ADVICE, ...allKinds(added).map(({ name }) => name)].includes(kind.name)) {
        const remedy = 'Rename one. Plugins that share a kind import one definition of it.';
        throw StartupError.of('INVALID_KIND', `The key ${kind.name} is already that of another list.`, remedy);
      }
      added.push(kind as StrategyKind);
    });
  }
  const kinds = allKinds(added);
  configuration.checkLists([...kinds.map(({ name }) => name), ADVICE]);
  return kinds;
}

/** Loads one dispatcher's strategies into its composites, starts them and closes them. */
export class Registry {
  readonly #chains = new Map<string, StrategyInfo[]>();
  /** By class, so that one listed under two kinds is constructed once. */
  readonly #instances = new Map<Function, Strategy>();
  /** In the order of starting. */
  readonly #loaded = new Map<Strategy, Member>();
  readonly #started: Strategy[] = [];
  #closing: Promise<void> | undefined;

  constructor(
    private readonly context: StrategyContext,
    private readonly kinds: readonly StrategyKind[],
    private readonly references: References,
  ) {}

  async load(configuration: Configuration): Promise<void> {
    const { problems } = this.context;
    for (const kind of this.kinds) {
      const listed: Member[] = [];
      let failed = false;
      for (const entry of configuration.list(kind.name)) {
        const { name, place } = entry;
        try {
          const strategy = await this.#instantiate(entry);
          checkKind(strategy, name, kind, this.kinds);
          // One entry may have two spellings, such as its class and its name.
          if (!listed.some((other) => other.strategy === strategy)) listed.push({ name, place, strategy });
        } catch (error) {
          problems.reportError(place, error);
          failed = true;
        }
      }

      const members = this.#members(kind.name);
      const chain = getOrAdd(this.#chains, kind.name, () => []);
      for (const member of inRunningOrder(listed, kind.name, problems)) {
        members.push(member.strategy);
        chain.push({ name: member.name, place: member.place });
        getOrAdd(this.#loaded, member.strategy, () => member);
      }
      if (failed) members.push(...toList(STAND_INS[kind.name]));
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
    for (const [strategy, { name, place }] of this.#loaded) {
      try {
        await strategy.init?.(this.context);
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

  chains(): Record<string, StrategyInfo[]> {
    return structuredClone(Object.fromEntries(this.#chains));
  }

  /** The strategies of every kind, each once. */
  all(): Strategy[] {
    return [...this.#loaded.keys()];
  }

  /** The name under which a strategy was listed. */
  nameOf(strategy: unknown): string {
    return this.#loaded.get(strategy as Strategy)?.name ?? '';
  }

  /** Whether `runsBefore` or `runsAfter` puts one strategy ahead of another. */
  mustPrecede(first: Strategy, second: Strategy): boolean {
    return mustPrecede(this.#loaded.get(first)!, this.#loaded.get(second)!);
  }

  #members(kind: string): Strategy[] {
    return this.context.strategies[kind as Kind].members as Strategy[];
  }

  async #instantiate(entry: ListEntry): Promise<Strategy> {
    const source = await this.references.load(entry);
    if (typeof source !== 'function' || !isClass(source)) return source as Strategy;
    return getOrAdd(this.#instances, source, () => Reflect.construct(source, [this.context]) as Strategy);
  }

  /** Keeps start-up from asking a strategy that has failed to start. */
  #withdraw(strategy: Strategy): void {
    for (const { name: kind } of this.kinds) {
      const members = this.#members(kind);
      if (!members.includes(strategy)) continue;
      members.splice(members.indexOf(strategy), 1);
      if (STAND_INS[kind]) members.push(STAND_INS[kind]);
    }
  }

  async #closeAll(): Promise<void> {
    const errors: unknown[] = [];
    for (const strategy of this.#started.toReversed()) {
      try {
        await strategy.close?.();
      } catch (error) {
        errors.push(error);
      }
    }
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
