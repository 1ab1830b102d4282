import { loadExport } from './config/modules.js';
import type { ListEntry } from './config/strategy-list.js';
import { StartupError } from './errors/startup-error.js';
import { type Kind, KIND_NAMES, KINDS } from './kinds.js';
import type { StrategyContext } from './strategy-context.js';
import type { Strategy } from './strategy.js';
import { hasMethod, isObject } from './support/objects.js';
import { commaList } from './support/text.js';

/** A member of a chain, as `dispatcher.strategies()` lists it. */
export interface StrategyInfo {
  readonly name: string;
  /** The file and line, or the option, that put it there. */
  readonly place: string;
}

/** Loads one dispatcher's strategies into its composites, starts them and closes them. */
export class Registry {
  readonly #context: StrategyContext;
  readonly #chains = Object.fromEntries(KIND_NAMES.map((kind) => [kind, [] as StrategyInfo[]])) as Record<
    Kind,
    StrategyInfo[]
  >;
  /** By class or ready object, so that one listed under two kinds is constructed and started once. */
  readonly #instances = new Map<unknown, Strategy>();
  readonly #infos = new Map<unknown, StrategyInfo>();
  readonly #started: Strategy[] = [];

  constructor(context: StrategyContext) {
    this.#context = context;
  }

  async load(lists: ReadonlyMap<string, readonly ListEntry[]>): Promise<void> {
    const { problems, strategies } = this.#context;
    const modules = new Map<string, Promise<Record<string, unknown>>>();
    for (const kind of KIND_NAMES) {
      for (const { name, place, source, file } of lists.get(kind) ?? []) {
        await problems.checkAsync(place, async () => {
          const strategy = this.#instantiate(
            typeof source === 'string' ? await loadExport(source, file, modules) : source,
          );
          checkKind(strategy, name, kind);
          (strategies[kind].members as Strategy[]).push(strategy);
          this.#chains[kind].push({ name, place });
          this.#infos.set(strategy, { name, place });
        });
      }
    }
  }

  async init(): Promise<void> {
    for (const [strategy, { name, place }] of this.#infos as Map<Strategy, StrategyInfo>) {
      await this.#context.problems.checkAsync(`${name} (${place})`, async () => {
        await strategy.init?.();
        this.#started.push(strategy);
      });
    }
  }

  /** Closes every started strategy, last first, even if some fail. */
  async close(): Promise<void> {
    const errors: unknown[] = [];
    for (const strategy of this.#started.splice(0).reverse()) {
      try {
        await strategy.close?.();
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0)
      throw errors.length === 1 ? errors[0] : new AggregateError(errors, 'Strategies failed to close.');
  }

  chains(): Record<Kind, StrategyInfo[]> {
    return structuredClone(this.#chains);
  }

  /** The name under which a strategy was listed. */
  nameOf(strategy: unknown): string {
    return this.#infos.get(strategy)?.name ?? '';
  }

  #instantiate(source: unknown): Strategy {
    if (typeof source !== 'function' || !isClass(source)) return source as Strategy;
    if (!this.#instances.has(source))
      this.#instances.set(source, Reflect.construct(source, [this.#context]) as Strategy);
    return this.#instances.get(source)!;
  }
}

function isClass(fn: Function): boolean {
  const prototype = Object.getOwnPropertyDescriptor(fn, 'prototype');
  return prototype !== undefined && (!prototype.writable || Reflect.ownKeys(prototype.value as object).length > 1);
}

function contractsOf(kind: Kind): string[] {
  return KINDS[kind].slice(1) as string[];
}

function fits(strategy: unknown, kind: Kind): boolean {
  const has = (member: string): boolean =>
    member === 'mediaTypes'
      ? isObject(strategy) && Array.isArray(Reflect.get(strategy, member))
      : hasMethod(strategy, member);
  return contractsOf(kind).some((contract) => commaList(contract).every(has));
}

function checkKind(strategy: unknown, name: string, kind: Kind): void {
  if (fits(strategy, kind)) return;
  const others = KIND_NAMES.filter((other) => fits(strategy, other));
  throw new StartupError({
    code: 'WRONG_KIND',
    message: `${name} is listed under ${kind}, which needs ${contractsOf(kind)
      .map((contract) => `{ ${contract} }`)
      .join(' or ')}.`,
    remedy:
      others.length > 0
        ? `Did you mean to list it under ${others.join(' or ')}?`
        : 'Name a class or an object that has these.',
  });
}
