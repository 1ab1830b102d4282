import { getOrAdd, isObject, nameOf } from '../../support/objects.js';
import { PathIndex } from '../../web/path/path-index.js';
import { RequestPath } from '../../web/path/request-path.js';
import type { StrategyContext } from '../context/strategy-context.js';
import { type CorsOptions, CrossOrigin } from '../controller/cors-options.js';
import { HandlerMethod } from '../controller/handler-method.js';
import type { Exchange } from '../exchange/exchange.js';
import type { Route } from '../composites/handler-mapping.js';
import { checkOptions, combineOptions, SIMPLE_METHODS } from './combine-options.js';
import { CorsPolicy } from './cors-policy.js';

const UNMARKED = {};

/** Knows which policy applies: a handler's `@CrossOrigin`, combined with the most specific entry of the `cors` option. */
export class CorsPolicies {
  readonly #byPath = new PathIndex<CorsOptions>();
  /** By the handler, if it has `@CrossOrigin`, then by the entry of the `cors` option. */
  readonly #policies = new WeakMap<object, Map<CorsOptions | undefined, CorsPolicy>>();
  readonly #expand = (text: string): string => this.context.settings.expand(text);

  constructor(private readonly context: StrategyContext) {
    for (const [pattern, options] of Object.entries(context.options.cors ?? {})) {
      context.problems.check(`options.cors['${pattern}']`, () => {
        checkOptions([options], this.#expand);
        this.#byPath.add(context.pattern(pattern), options);
      });
    }
  }

  /** Reports a route's options if they are wrong, alone or together with those of its path. */
  check({ handler, pattern }: Route): void {
    if (!CrossOrigin.of(handler)) return;
    this.context.problems.check(nameOf(handler), () => {
      checkOptions(layersOf(handler, this.#byPath.best(new RequestPath(pattern))?.value), this.#expand);
    });
  }

  find(mvc: Exchange, handler: unknown): CorsPolicy | undefined {
    const ofPath = this.context.options.cors && this.#optionsOfPath(mvc);
    const marked = isObject(handler) && CrossOrigin.of(handler) !== undefined;
    if (!marked && !ofPath) return undefined;
    const policies = getOrAdd(this.#policies, marked ? handler : UNMARKED, () => new Map());
    return getOrAdd(policies, ofPath, () => new CorsPolicy(combineOptions(layersOf(handler, ofPath), this.#expand)));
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
