import type { Context } from 'koa';
import type { Awaitable } from '../support/awaitable.js';

type OneOrMany<T> = T | readonly T[];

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

export function toMappingOptions(mapping: Mapping | undefined): MappingOptions {
  return typeof mapping === 'string' || Array.isArray(mapping) ? { path: mapping } : { ...(mapping as MappingOptions) };
}
