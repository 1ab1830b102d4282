import { quote } from '../../support/text.js';
import { CorsRejectedError } from '../../web/errors/protocol-errors.js';
import {
  admitsAnyHost,
  admitsAnyOrigin,
  type CombinedOptions,
  compileOriginPattern,
  isOrigin,
  normalizeOrigin,
} from './options.js';

/** Decides cross-origin requests by one set of options. */
export class CorsPolicy {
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
