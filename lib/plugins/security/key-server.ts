import { MvcError } from 'koa-webmvc';

const SECOND = 1000;
/** Keys are fetched again at this age, so that one which was withdrawn stops working. */
const FRESH = 600 * SECOND;
/** While the server is down, keys serve up to this age. */
const USABLE = 3600 * SECOND;
/** Tokens with unknown keys cause at most one fetch in this time. */
const COOLDOWN = 10 * SECOND;
const TIMEOUT = 5 * SECOND;

/**
 * The keys that an identity provider publishes. jose's `createRemoteJWKSet` does no discovery, and while the server is
 * down it fetches again for every token and stops using the keys that it has.
 */
export class KeyServer<Keys> {
  #keys: Keys | undefined;
  #fetchedAt = -Infinity;
  #discovered: URL | undefined;
  /** The latest fetch. Until `#nextFetchAt`, its outcome answers for any other. */
  #latest: Promise<Keys> | undefined;
  #nextFetchAt = 0;
  #failures = 0;

  /** @param source The address of the key set, or the issuer whose OpenID configuration names it. */
  constructor(
    private readonly source: { jwks: URL } | { issuer: string },
    private readonly parse: (keySet: unknown) => Keys,
  ) {}

  /** The keys to try first. There is no promise while they are fresh. */
  current(): Keys | Promise<Keys> {
    const age = Date.now() - this.#fetchedAt;
    if (age < FRESH) return this.#keys!;
    if (age >= USABLE) return this.refresh();
    const refreshed = this.refresh().catch(() => this.#keys!);
    // Requests do not wait for a server that is known to be down.
    return this.#failures > 0 ? this.#keys! : refreshed;
  }

  /** The keys as they are now, unless they were asked for a moment ago. Rejects with a 503 if they cannot be had. */
  refresh(): Promise<Keys> {
    if (Date.now() >= this.#nextFetchAt) this.#latest = this.#fetch();
    return this.#latest!;
  }

  async #fetch(): Promise<Keys> {
    const { source } = this;
    this.#nextFetchAt = Infinity;
    try {
      const url = 'jwks' in source ? source.jwks : (this.#discovered ??= await discover(source.issuer));
      const keys = this.parse(await fetchJson(url));
      // Only a fetch for an unknown key starts the pause, so that the first token with a new key is served at once.
      this.#nextFetchAt = Date.now() - this.#fetchedAt < FRESH ? Date.now() + COOLDOWN : 0;
      this.#fetchedAt = Date.now();
      this.#failures = 0;
      return (this.#keys = keys);
    } catch (cause) {
      // One failure may be chance. From the second on, the pause doubles.
      this.#nextFetchAt = Date.now() + Math.min((2 ** this.#failures++ - 1) * 250, COOLDOWN);
      this.#discovered = undefined;
      const message = `The keys that verify tokens cannot be fetched: ${(cause as Error).message}`;
      throw new MvcError('KEYS_UNAVAILABLE', message, { status: 503, cause });
    }
  }
}

async function discover(issuer: string): Promise<URL> {
  const url = new URL(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`);
  const found = Object(await fetchJson(url)) as Record<string, unknown>;
  if (found['issuer'] !== issuer) throw new Error(`${url.href} is for the issuer ${JSON.stringify(found['issuer'])}.`);
  const jwks = URL.parse(String(found['jwks_uri']));
  if (jwks?.protocol === 'https:' || jwks?.protocol === url.protocol) return jwks;
  throw new Error(`${url.href} has no jwks_uri with https.`);
}

async function fetchJson(url: URL): Promise<unknown> {
  try {
    const response = await fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT) });
    if (response.status === 200) return await response.json();
    await response.body?.cancel();
    throw new Error(`status ${response.status}`);
  } catch (cause) {
    // Without the query, which may hold a key of the provider's.
    throw new Error(`${url.origin}${url.pathname} failed (${(cause as Error).message}).`, { cause });
  }
}
