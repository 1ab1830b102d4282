import type { Context } from 'koa';
import { isPreflight } from '../../support/requests.js';
import { commaList } from '../../support/text.js';
import { LimitExceededError } from '../../web/errors/input-errors.js';
import { CorsRejectedError } from '../../web/errors/protocol-errors.js';
import { answerEmpty } from '../../web/http/response-state.js';
import type { StrategyContext } from '../context/strategy-context.js';
import { CrossOrigin } from '../controller/cors-options.js';
import type { Route } from '../composites/handler-mapping.js';
import type { Exchange } from '../exchange/exchange.js';
import { CorsPolicies } from './cors-policies.js';
import type { CorsPolicy } from './cors-policy.js';
import { normalizeOrigin } from './origins.js';

const METHOD = /^[\w!#$%&'*+.^`|~-]+$/;

/** Applies `@CrossOrigin` and the `cors` option to the handlers of every mapping. */
export class CorsProcessor {
  readonly #policies: CorsPolicies;

  constructor(private readonly context: StrategyContext) {
    this.#policies = new CorsPolicies(context);
  }

  /** At start-up: reports what is wrong with a route's options. */
  check(route: Route): void {
    this.#policies.check(route);
  }

  /** Whether any request to the handler could have CORS options. */
  mayApplyTo(handler: unknown): boolean {
    return this.context.options.cors !== undefined || CrossOrigin.of(handler) !== undefined;
  }

  /** See `Exchange.corsNamesOrigin`. */
  namesOrigin(mvc: Exchange, origin: string): boolean {
    return this.#policies.find(mvc, mvc.handler)?.names(origin) ?? false;
  }

  /** The handler that the real request would reach. If no CORS applies to that, the preflight is an ordinary OPTIONS request. */
  async findForPreflight(ctx: Context): Promise<unknown> {
    const { mvc } = ctx;
    if (!METHOD.test(mvc.method)) return this.#findForOptions(ctx);
    // A mapping that reads `ctx.method` must see the real request's too.
    ctx.method = mvc.method;
    try {
      const handler = await this.context.strategies.HandlerMapping.getHandler(ctx);
      if (handler !== undefined && this.#policies.find(mvc, handler)) return handler;
    } finally {
      ctx.method = 'OPTIONS';
    }
    return this.#findForOptions(ctx);
  }

  #findForOptions(ctx: Context): unknown {
    const { mvc } = ctx;
    mvc.method = 'OPTIONS';
    mvc.preflight = mvc.matchesRawPath = false;
    mvc.pattern = mvc.aliases = mvc.produces = undefined;
    return this.context.strategies.HandlerMapping.getHandler(ctx);
  }

  /** Grants or refuses a cross-origin request. Gives `false` if it was a preflight, which is then answered. */
  process(ctx: Context, handler: unknown): boolean {
    const policy = this.#policies.find(ctx.mvc, handler);
    if (!policy) return true;
    ctx.vary('Origin');
    if (isPreflight(ctx)) {
      answerPreflight(ctx, policy);
      return false;
    }
    // Earlier middleware, or the handler that forwarded here, may have decided already.
    const decided = ctx.res.hasHeader('Access-Control-Allow-Origin');
    if (!decided && isCrossOrigin(ctx)) ctx.set(policy.grant(ctx.get('Origin'), ctx.method));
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
}

function answerPreflight(ctx: Context, policy: CorsPolicy): void {
  const method = ctx.get('Access-Control-Request-Method').toUpperCase();
  if (!METHOD.test(method)) throw new CorsRejectedError('Access-Control-Request-Method is not a method');
  const headers = commaList(ctx.get('Access-Control-Request-Headers'));
  ctx.vary('Access-Control-Request-Method, Access-Control-Request-Headers');
  ctx.set(policy.grantPreflight(ctx.get('Origin'), method, headers));
  answerEmpty(ctx, 200);
}

function isCrossOrigin(ctx: Context): boolean {
  const origin = ctx.get('Origin');
  // The browser's own word also holds behind a proxy that hides the public scheme or host.
  if (origin === '' || ctx.get('Sec-Fetch-Site') === 'same-origin') return false;
  return normalizeOrigin(origin) !== normalizeOrigin(ctx.mvc.origin);
}
