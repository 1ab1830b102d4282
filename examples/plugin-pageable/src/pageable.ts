import type { Context } from 'koa';
import {
  type ArgumentResolver,
  Int,
  type Parameter,
  type RequestInput,
  type StrategyContext,
  TypeMismatchError,
} from 'koa-webmvc';

/** One key to sort by. The property is the client's choice, so check it before it goes into a query. */
export interface Order {
  readonly property: string;
  readonly direction: 'asc' | 'desc';
}

/** The part of a list that a client asks for with `?page=2&size=10&sort=title,desc`. Declare it as `Arg(Pageable)`. */
export class Pageable {
  /** How many items come before the page. */
  readonly offset: number;

  constructor(
    /** Counted from 0. */
    readonly page: number,
    readonly size: number,
    readonly sort: readonly Order[] = [],
  ) {
    this.offset = page * size;
  }
}

/** Resolves `Arg(Pageable)`. */
export class PageableResolver implements ArgumentResolver {
  readonly #defaultSize: number;
  readonly #maxSize: number;

  constructor({ settings }: StrategyContext) {
    const size = (key: string): number => settings.parse(key, 'a whole number from 1', (text) => count(text, 1)) ?? 1;
    this.#maxSize = size('pageable.maxSize');
    this.#defaultSize = Math.min(size('pageable.defaultSize'), this.#maxSize);
  }

  supports(parameter: Parameter): boolean {
    return parameter.kind === 'Arg' && parameter.type === Pageable;
  }

  prepare(): (ctx: Context) => Pageable {
    return (ctx) =>
      new Pageable(
        readCount(ctx, 'page', 0) ?? 0,
        Math.min(readCount(ctx, 'size', 1) ?? this.#defaultSize, this.#maxSize),
        ctx.mvc.query.getAll('sort').filter(Boolean).map(readOrder),
      );
  }

  describe(): RequestInput[] {
    const optional = { in: 'query', required: false } as const;
    return [
      { ...optional, name: 'page', type: Int, default: 0, description: 'The page, counted from 0.' },
      { ...optional, name: 'size', type: Int, default: this.#defaultSize, description: `At most ${this.#maxSize}.` },
      { ...optional, name: 'sort', type: [String], description: 'A property, then ",asc" or ",desc" if wanted.' },
    ];
  }
}

function count(text: string, least: number): number | undefined {
  return /^\d{1,9}$/.test(text.trim()) && Number(text) >= least ? Number(text) : undefined;
}

function readCount(ctx: Context, name: string, least: number): number | undefined {
  const text = ctx.mvc.query.get(name);
  if (!text) return undefined;
  const value = count(text, least);
  if (value !== undefined) return value;
  throw new TypeMismatchError('parameter', name, text, `must be a whole number from ${least} to 999999999`);
}

function readOrder(text: string): Order {
  const [, property, direction = 'asc'] = /^([\p{L}_][\p{L}\p{N}_.]*)(?:,(asc|desc))?$/iu.exec(text) ?? [];
  if (property) return { property, direction: direction.toLowerCase() as Order['direction'] };
  throw new TypeMismatchError('parameter', 'sort', text, 'must be like title or title,desc');
}
