import type { Context } from 'koa';
import { HandlerMethod } from '../controller/handler-method.js';
import { LimitExceededError } from '../errors/input-errors.js';
import { CorsRejectedError } from '../errors/protocol-errors.js';
import type { Route } from '../handler-mapping/handler-mapping.js';
import { answerEmpty } from '../http/response-state.js';
import { PathIndex } from '../path/path-index.js';
import { RequestPath } from '../path/request-path.js';
import type { StrategyContext } from '../strategy-context.js';
import { getOrAdd, isObject, nameOf } from '../support/objects.js';
import { commaList } from '../support/text.js';
import { type CorsOptions, CrossOrigin, isPreflight } from './cors-options.js';
import { CorsPolicy } from './cors-policy.js';

const SIMPLE_METHODS = ['GET', 'HEAD', 'POST'];
const NO_MARKER = {};

/** Applies `@CrossOrigin` and the `cors` option to the handlers of every mapping. */
export class CorsProcessor {
  readonly #context: StrategyContext;
  readonly #byPath = new PathIndex<CorsOptions>();
  /** By the handler, if it has `@CrossOrigin`, then by the entry of the `cors` option. */
  readonly #policies = new WeakMap<object, Map<CorsOptions | undefined, CorsPolicy>>();

  constructor(context: StrategyContext) {
    this.#context = context;
    for (const [pattern, options] of Object.entries(context.options.cors ?? {})) {
      context.problems.check(`options.cors['${pattern}']`, () => {
        this.#byPath.add(context.pattern(pattern), options);
        const { problem } = this.#policy(undefined, options)!;
        if (problem) throw problem;
      });
    }
  }

  /** Reports options that are unsafe once those of the route and of its path are combined. */
  check({ handler, pattern }: Route): void {
    if (!CrossOrigin.of(handler)) return;
    this.#context.problems.check(nameOf(handler), () => {
      const problem = this.#policy(handler, this.#byPath.best(new RequestPath(pattern))?.value)?.problem;
      if (problem) throw problem;
    });
  }

  /** The handler that the real request would reach. If no CORS applies to that, the preflight is an ordinary OPTIONS request. */
  async findForPreflight(ctx: Context): Promise<unknown> {
    const { mvc } = ctx;
    const mappings = this.#context.strategies.HandlerMapping;
    const handler = await mappings.getHandler(ctx);
    if (handler !== undefined && this.#policyFor(ctx, handler)) return handler;
    Object.assign(mvc, { method: 'OPTIONS', preflight: false, aliases: undefined });
    return mappings.getHandler(ctx);
  }

  /** Grants or refuses a cross-origin request. Gives `false` if it was a preflight, which is then answered. */
  process(ctx: Context, handler: unknown): boolean {
    const policy = this.#policyFor(ctx, handler);
    if (!policy) return true;
    const origin = ctx.get('Origin');
    ctx.vary('Origin');
    if (isPreflight(ctx)) {
      ctx.vary('Access-Control-Request-Method, Access-Control-Request-Headers');
      const method = ctx.get('Access-Control-Request-Method').toUpperCase();
      ctx.set(policy.grantPreflight(origin, method, commaList(ctx.get('Access-Control-Request-Headers'))));
      answerEmpty(ctx, 200);
      return false;
    }
    const sameOrigin =
      origin === '' || origin === `${ctx.protocol}://${ctx.host}` || ctx.get('Sec-Fetch-Site') === 'same-origin';
    if (!sameOrigin) ctx.set(policy.grant(origin, ctx.method));
    return true;
  }

  /** Lets a page read a refusal that came before any handler was found, such as a 415, where the `cors` option allows its origin. */
  grantWithoutHandler(ctx: Context): void {
    try {
      if (!isPreflight(ctx)) this.process(ctx, undefined);
    } catch (error) {
      if (!(error instanceof CorsRejectedError || error instanceof LimitExceededError)) throw error;
    }
  }

  #policyFor({ mvc }: Context, handler: unknown): CorsPolicy | undefined {
    return this.#policy(handler, this.#byPath.best(mvc.path)?.value);
  }

  #policy(handler: unknown, global: CorsOptions | undefined): CorsPolicy | undefined {
    const marked = isObject(handler) && CrossOrigin.of(handler) !== undefined;
    if (!marked && !global) return undefined;
    const policies = getOrAdd(this.#policies, marked ? handler : NO_MARKER, () => new Map());
    return getOrAdd(policies, global, () => {
      const mapped = handler instanceof HandlerMethod ? handler.mappings.map(({ methods }) => methods) : [];
      const own =
        mapped.length === 0 || mapped.some((methods) => methods.length === 0) ? ['*'] : [...new Set(mapped.flat())];
      const layers = [...CrossOrigin.all(handler), ...(global ? [global] : [])];
      // A handler that opts in allows its own methods, whatever the path's options list.
      if (marked && !CrossOrigin.all(handler).some(({ methods }) => methods)) layers.push({ methods: own });
      return new CorsPolicy(layers, SIMPLE_METHODS, (text) => this.#context.settings.expand(text));
    });
  }
}

/** Koa removes every header from the response to an unhandled error, except those on `error.headers`. */
export function keepCorsHeaders(ctx: Context, error: Error): void {
  const isCors = ([name]: [string, unknown]): boolean => /^(?:access-control-|vary$)/i.test(name);
  const kept = Object.entries(ctx.res.getHeaders()).filter(isCors);
  // An error object that is thrown again and again may still hold another request's grant.
  const own = Object.entries((error as { headers?: object }).headers ?? {});
  if (kept.length > 0 || own.some(isCors))
    Reflect.set(error, 'headers', Object.fromEntries([...own.filter((entry) => !isCors(entry)), ...kept]));
}
