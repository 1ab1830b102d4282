import type { Context } from 'koa';
import type { Awaitable } from '../../support/awaitable.js';
import { isPlainObject } from '../../support/objects.js';

export type OneOrMany<T> = T | readonly T[];

/** The `StrategyContext`, which cannot be imported here because it leads back to this file. */
type DispatcherContext = Context['mvc']['context'];

/** Something that a client sends to meet a condition. */
export interface ConditionInput {
  readonly in: 'header' | 'query' | 'cookie';
  readonly name: string;
  readonly required?: boolean | undefined;
  readonly default?: unknown;
  readonly description?: string | undefined;
}

/** A plugin's own reason for a mapping to match a request or not. */
export interface RequestCondition {
  /** Names the family. A method's condition replaces its class's of the same kind, and only those of one kind are compared. */
  readonly kind: string;
  /** Shown in `routes()` and `explain()`. Two mappings are duplicates only if these are equal. */
  readonly description: string;
  /** It may throw an `MvcError` to refuse the request. It is not asked for a CORS preflight. */
  matches(ctx: Context, variables: Readonly<Record<string, string>>): Awaitable<boolean>;
  /** Of two that both match: negative if this one is the better. Any condition is better than none. */
  compareTo?(other: this, ctx: Context): number;
  /** Runs at start-up for each mapping that has it, after the other kinds' `init`. Throwing stops start-up. */
  prepare?(context: DispatcherContext): void;
  /** Runs when its mapping has won, except for a preflight. It may throw an `MvcError` to refuse the request after all. */
  onMatch?(ctx: Context): void;
  /** Runs when it did not hold and no mapping matched. It may throw an `MvcError`; otherwise the request is passed on. */
  onMiss?(ctx: Context): void;
  /** What a client sends to meet it, for tools such as OpenAPI. Default: nothing. */
  describe?(context: DispatcherContext): readonly ConditionInput[];
  /** The `MvcError`s with which it may refuse a request, for the same tools. Default: none. */
  readonly refusals?: readonly { readonly status: number; readonly code: string }[];
}

/** Which requests a handler takes. Those of a class and of its method are combined. */
export interface MappingOptions {
  /** Patterns, which may hold `${setting:fallback}`. A method's are appended to its class's. */
  path?: OneOrMany<string>;
  /** Default: every method but OPTIONS, which is answered automatically. */
  method?: OneOrMany<string>;
  /** `name`, `!name`, `name=value` or `name!=value`, of the query or form. All must hold. */
  params?: OneOrMany<string>;
  /** As `params`, for headers. */
  headers?: OneOrMany<string>;
  /** Media types or ranges of the body; `!type` excludes one. A method's replace its class's. */
  consumes?: OneOrMany<string>;
  /** Media types of the response; `!type` excludes one. A method's replace its class's. */
  produces?: OneOrMany<string>;
  /** The name that links use. Default: `Class.method`. */
  name?: string;
  conditions?: OneOrMany<RequestCondition>;
}

/** A path, a list of paths, or the full options. */
export type Mapping = OneOrMany<string> | MappingOptions;

/** Whatever is not options is taken for the path, so that start-up refuses a RegExp or a number. */
export function toMappingOptions(mapping: Mapping = {}): MappingOptions {
  return isPlainObject(mapping) ? { ...mapping } : { path: mapping as OneOrMany<string> };
}
