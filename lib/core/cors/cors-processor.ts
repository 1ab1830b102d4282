import type { Context } from 'koa';
import { getOrAdd, isObject, nameOf } from '../../support/objects.js';
import { isPreflight } from '../../support/requests.js';
import { commaList, quote } from '../../support/text.js';
import { LimitExceededError } from '../../web/errors/input-errors.js';
import { CorsRejectedError } from '../../web/errors/protocol-errors.js';
import { answerEmpty } from '../../web/http/response-state.js';
import { PathIndex } from '../../web/path/path-index.js';
import { RequestPath } from '../../web/path/request-path.js';
import type { Route } from '../composites/handler-mapping.js';
import type { StrategyContext } from '../context/strategy-context.js';
import { type CorsOptions, CrossOrigin } from '../controller/cors-options.js';
import { HandlerMethod } from '../controller/handler-method.js';
import type { Exchange } from '../exchange/exchange.js';
import {
  admitsAnyHost,
  admitsAnyOrigin,
  checkOptions,
  checkShape,
  type CombinedOptions,
  combineOptions,
  compileOriginPattern,
  doubtsAbout,
  isOrigin,
  METHOD,
  normalizeOrigin,
  SIMPLE_METHODS,
} from './options.js';

const UNMARKED = {};

/** Applies `@CrossOrigin` and the `cors` option to the handlers of every mapping. */
export class CorsProcessor {
  readonly #byPath = new PathIndex<CorsOptions>();
  /** By the handler, if it has `@CrossOrigin`, then by the entry of the `cors` option. */
  readonly #policies = new WeakMap<object, Map<CorsOptions | undefined, CorsPolicy>>();
  readonly #expand = (text: string): string => this.context.settings.expand(text);

  constructor(private readonly context: StrategyContext) {
    const { cors = {} } = context.options;
    if (typeof cors !== 'object' || Symbol.iterator in (cors ?? {}))
      this.#warn('options.cors', 'It allows nothing.', "Write cors: { '/**': { origins: ['https://shop.example'] } }.");
    for (const [pattern, options] of Object.entries(cors ?? {})) {
      const place = `options.cors['${pattern}']`;
      context.problems.check(place, () => {
        checkOptions([options], this.#expand);
        for (const doubt of doubtsAbout(options, this.#expand)) this.#warn(place, ...doubt);
        this.#byPath.add(context.pattern(pattern), options);
      });
    }
  }

  /** At start-up: reports a route's options if they are wrong, alone or together with those of its path. */
  check({ handler, pattern }: Route): void {
    if (!CrossOrigin.of(handler)) return;
    const place = nameOf(handler);
    this.context.problems.check(place, () => {
      checkOptions(layersOf(handler, this.#byPath.best(new RequestPath(pattern))?.value), this.#expand);
      for (const options of CrossOrigin.all(handler))
        for (const doubt of doubtsAbout(options, this.#expand)) this.#warn(place, ...doubt);
    });
  }

  #warn(place: string, message: string, remedy: string): void {
    this.context.problems.warn({ code: 'INVALID_OPTION', place, message, remedy });
  }

  /** Whether any request to the handler could have CORS options. */
  mayApplyTo(handler: unknown): boolean {
    return this.context.options.cors !== undefined || CrossOrigin.of(handler) !== undefined;
  }

  /** See `Exchange.corsNamesOrigin`. */
  namesOrigin(mvc: Exchange, origin: string): boolean {
    return this.#find(mvc, mvc.handler)?.names(origin) ?? false;
  }

  /** The handler that the real request would reach. If no CORS applies to that, the preflight is an ordinary OPTIONS request. */
  async findForPreflight(ctx: Context): Promise<unknown> {
    const { mvc } = ctx;
    if (!METHOD.test(mvc.method)) return this.#findForOptions(ctx);
    // A mapping that reads `ctx.method` must see the real request's too.
    ctx.method = mvc.method;
    try {
      const handler = await this.context.strategies.HandlerMapping.getHandler(ctx);
      if (handler !== undefined && this.#find(mvc, handler)) return handler;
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
    const policy = this.#find(ctx.mvc, handler);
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

  /** The policy of a handler's `@CrossOrigin`, combined with the most specific entry of the `cors` option. */
  #find(mvc: Exchange, handler: unknown): CorsPolicy | undefined {
    const ofPath = this.context.options.cors && this.#optionsOfPath(mvc);
    const marked = isObject(handler) && CrossOrigin.of(handler) !== undefined;
    if (!marked && !ofPath) return undefined;
    const policies = getOrAdd(this.#policies, marked ? handler : UNMARKED, () => new Map());
    return getOrAdd(policies, ofPath, () => {
      const layers = layersOf(handler, ofPath);
      // Start-up has not seen a handler that no mapping lists, and a misspelt `origins` would allow any.
      layers.forEach(checkShape);
      return new CorsPolicy(combineOptions(layers, this.#expand));
    });
  }

  /** The path as the mapping understood it counts too, so that `/ADMIN` cannot have laxer options than `/admin`. */
  #optionsOfPath({ path, aliases }: Exchange): CorsOptions | undefined {
    let best = this.#byPath.best(path);
    for (const segments of aliases ?? []) {
      const other = this.#byPath.best(new RequestPath(`/${segments.map(encodeURIComponent).join('/')}`));
      if (other && (!best || other.pattern.compareTo(best.pattern, path) < 0)) best = other;
    }
    return best?.value;
  }
}

/** The innermost first. */
function layersOf(handler: unknown, ofPath: CorsOptions | undefined): CorsOptions[] {
  const own = CrossOrigin.all(handler);
  // A handler that opts in allows its own methods, whatever the path's options list.
  if (own.length > 0 && own.every(({ methods }) => !methods)) own.push({ methods: mappedMethods(handler) });
  return ofPath ? [...own, ofPath] : own;
}

function mappedMethods(handler: unknown): readonly string[] {
  if (!(handler instanceof HandlerMethod)) return SIMPLE_METHODS;
  return handler.mappings.flatMap(({ methods }) => (methods.length > 0 ? methods : SIMPLE_METHODS));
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

/** Decides cross-origin requests by one set of options. */
class CorsPolicy {
  readonly #options: CombinedOptions;
  readonly #patterns: readonly ((origin: string) => boolean)[];
  readonly #namingPatterns: readonly ((origin: string) => boolean)[];
  readonly #credentials: boolean;

  constructor(options: CombinedOptions) {
    this.#options = options;
    this.#patterns = options.originPatterns.map(compileOriginPattern);
    this.#namingPatterns = this.#patterns.filter((_, index) => !admitsAnyHost(options.originPatterns[index]!));
    // Start-up refuses this pair, but cannot foresee every path at which a handler meets an entry of the `cors` option.
    this.#credentials = options.allowCredentials && !admitsAnyOrigin(options);
  }

  /** The headers that grant a request. Throws a 403 if it is not allowed. */
  grant(origin: string, method: string): Record<string, string> {
    const { origins, exposedHeaders } = this.#options;
    const anyOrigin = origins.includes('*');
    if (!anyOrigin && !this.#listsOrigin(normalizeOrigin(origin))) throw notListed('origin', origin);
    if (!this.#listsMethod(method)) throw notListed('method', method);

    const headers: Record<string, string> = { 'Access-Control-Allow-Origin': anyOrigin ? '*' : origin };
    if (this.#credentials) headers['Access-Control-Allow-Credentials'] = 'true';
    if (exposedHeaders.length > 0) headers['Access-Control-Expose-Headers'] = exposedHeaders.join(', ');
    return headers;
  }

  /** As {@link grant}, for a preflight. Of the headers that it asks about, those that are allowed are listed. */
  grantPreflight(origin: string, method: string, requested: readonly string[]): Record<string, string> {
    const { methods, maxAge } = this.#options;
    const headers = this.grant(origin, method);
    const allowed = requested.filter((name) => this.#listsHeader(name));
    if (requested[0] !== undefined && allowed.length === 0) throw notListed('header', requested[0]);

    headers['Access-Control-Allow-Methods'] = methods.includes('*') ? method : methods.join(', ');
    if (allowed.length > 0) headers['Access-Control-Allow-Headers'] = allowed.join(', ');
    headers['Access-Control-Max-Age'] = String(maxAge);
    return headers;
  }

  /** Whether it picks this origin out, as opposed to allowing any. */
  names(origin: string): boolean {
    const normalized = normalizeOrigin(origin);
    // Any site can send `null`, from a sandboxed frame.
    if (normalized === 'null' || !isOrigin(normalized)) return false;
    return this.#options.origins.includes(normalized) || this.#namingPatterns.some((matches) => matches(normalized));
  }

  #listsOrigin(origin: string): boolean {
    return this.#options.origins.includes(origin) || this.#patterns.some((matches) => matches(origin));
  }

  #listsMethod(method: string): boolean {
    const { methods } = this.#options;
    return methods.includes('*') || methods.includes(method) || (method === 'HEAD' && methods.includes('GET'));
  }

  #listsHeader(name: string): boolean {
    const { allowedHeaders } = this.#options;
    return allowedHeaders.includes('*') || allowedHeaders.includes(name.toLowerCase());
  }
}

function notListed(what: string, value: string): CorsRejectedError {
  return new CorsRejectedError(`the ${what} ${quote(value)} is not listed`);
}
