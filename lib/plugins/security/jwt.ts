import { createPublicKey, type JsonWebKey, KeyObject, subtle, type webcrypto } from 'node:crypto';
import { types } from 'node:util';
import type { Context } from 'koa';
import { MvcError, StartupError, type StrategyContext } from 'koa-webmvc';
import { importPeer } from 'koa-webmvc/toolkit';
import type { Authenticator } from './authenticator.js';
import { checkOptions, credentialsOf, invalidOption, verdictOf, type Verify } from './authenticators.js';
import { KeyServer } from './key-server.js';

type Jose = typeof import('jose');
type KeySet = ReturnType<Jose['createLocalJWKSet']>;
type Claims = Record<string, unknown>;
type Checks = import('jose').JWTVerifyOptions;
/** Rejects if the token is not valid, and with an `MvcError` if that cannot be known. */
type TokenCheck = (token: string) => Promise<{ payload: Claims }>;

/** Give at most one of `secret`, `key` and `jwks`. With none, the keys are found by OpenID discovery at the `issuer`. */
export interface JwtOptions {
  /** A token's `aud` must have this name, or one of these. */
  audience: string | readonly string[];
  /** A token's `iss` must be exactly this. */
  issuer?: string | undefined;
  /** A shared secret of at least 32 bytes. */
  secret?: string | Uint8Array | undefined;
  /** A public key: as PEM text, a JWK or a key object. */
  key?: string | Uint8Array | JsonWebKey | KeyObject | webcrypto.CryptoKey | undefined;
  /** The address of a JSON Web Key Set, or the set itself. */
  jwks?: string | URL | { readonly keys: readonly object[] } | undefined;
  /** The seconds by which the issuer's clock may differ. Default: 0. */
  clockTolerance?: number | undefined;
  /** Turns a valid token's claims into the user, or gives nothing to refuse it. Default: the claims are the user. */
  verify?: Verify<[claims: Record<string, unknown>]> | undefined;
}

const KEY_SOURCES = ['secret', 'key', 'jwks'] as const;
const SECRET_BYTES = 32;
const REMEMBERED_TOKENS = 2000;

/** Takes a JSON Web Token from `Authorization: Bearer`. It needs the package jose. */
export function jwt(options: JwtOptions): Authenticator {
  let check: TokenCheck;
  return {
    name: 'jwt',
    challenge: 'Bearer',
    scheme: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' },
    sentByBrowser: false,
    issuer: options?.issuer,
    async init() {
      checkJwtOptions(options);
      const jose = await loadJose();
      // A second dispatcher with the same authenticator shares its keys.
      check ??= await tokenCheck(jose, options);
    },
    authenticate(ctx) {
      const token = credentialsOf(ctx, 'bearer');
      if (token === undefined) return undefined;
      const { verify } = options;
      return check(token).then(
        ({ payload }) => (verify ? verdictOf(() => verify(payload, ctx), token) : payload),
        refuse,
      );
    },
  };
}

/** `jwt`, with its options from the settings `security.jwt.*`. */
export class JwtAuthenticator implements Authenticator {
  declare readonly authenticate: (ctx: Context) => unknown;

  constructor({ settings }: StrategyContext) {
    const given = ['issuer', 'secret', 'jwks'].map((name) => [name, settings.string(`security.jwt.${name}`)] as const);
    const options = Object.fromEntries(given.filter(([, value]) => value !== ''));
    Object.assign(this, jwt({ ...options, audience: settings.list('security.jwt.audience') }));
  }
}

/** jose's errors carry the token's claims, so none is passed on. */
function refuse(error: unknown): false {
  if (error instanceof MvcError) throw error;
  return false;
}

function checkJwtOptions(options: JwtOptions): void {
  checkOptions(options, ['audience', 'issuer', ...KEY_SOURCES, 'clockTolerance', 'verify']);
  const audiences: unknown[] = [options?.audience].flat();
  if (audiences.length === 0 || audiences.some((name) => typeof name !== 'string' || name === '')) {
    const remedy = 'Give the name that tokens for this application have in aud (security.jwt.audience).';
    throw invalidOption('It has no audience, so it would take tokens that are meant for others.', remedy);
  }
  const sources = KEY_SOURCES.filter((name) => options[name] !== undefined);
  if (sources.length > 1) throw invalidOption(`It has ${sources.join(' and ')}.`, 'Give one of them.');
  const needed: readonly (keyof JwtOptions)[] = ['issuer', ...(sources.length > 0 ? sources : KEY_SOURCES)];
  const empty = needed.find((name) => name in options && !options[name]);
  if (empty) throw invalidOption(`Its ${empty} is empty.`, 'Is an environment variable not set?');
  if (sources.length === 0 && !options.issuer) {
    throw invalidOption('It has nothing to verify tokens with.', 'Give an issuer, a secret, a key or jwks.');
  }
  const { clockTolerance = 0 } = options;
  if (!Number.isFinite(clockTolerance) || clockTolerance < 0) {
    throw invalidOption('Its clockTolerance is not a number of seconds.', 'Give one such as 30.');
  }
}

async function loadJose(): Promise<Jose> {
  // A bundler sees the literal name, and the catch tells it that jose may be absent.
  const jose = await import('jose').catch(() => importPeer('jose'));
  if (jose) return jose as Jose;
  throw StartupError.of('MODULE_NOT_FOUND', 'Checking a JWT needs the package jose.', 'Run npm install jose.');
}

async function tokenCheck(jose: Jose, options: JwtOptions): Promise<TokenCheck> {
  const { issuer, secret, key, jwks, clockTolerance } = options;
  const checks: Checks = { issuer, audience: [options.audience].flat(), clockTolerance, requiredClaims: ['exp'] };
  if (secret !== undefined) return remembering(await secretCheck(jose, secret, checks));
  if (key !== undefined) {
    const publicKey = readPublicKey(key);
    return remembering((token) => jose.jwtVerify(token, publicKey, checks));
  }

  // Each key set remembers its own tokens, so those of a withdrawn key are forgotten with it.
  const parse = (keySet: unknown): TokenCheck => {
    const keys = jose.createLocalJWKSet(keySet as import('jose').JSONWebKeySet);
    return remembering((token) => verifyWithSet(jose, token, keys, checks));
  };
  if (typeof jwks === 'object' && !(jwks instanceof URL)) return parse(jwks);
  const url = URL.parse(String(jwks ?? issuer));
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    const remedy = 'Give an address such as https://id.example, with no password in it.';
    throw invalidOption(`Keys cannot be fetched from its ${jwks ? 'jwks' : 'issuer'}.`, remedy);
  }
  const server = new KeyServer(jwks ? { jwks: url } : { issuer: issuer! }, parse);
  return async (token) => {
    // Another issuer's token is refused without a fetch, so that this one's outage does not touch it.
    const { iss } = jose.decodeJwt(token);
    if (issuer !== undefined && iss !== issuer) throw new Error('The token is from another issuer.');
    try {
      return await (
        await server.current()
      )(token);
    } catch (error) {
      if (!(error instanceof jose.errors.JWKSNoMatchingKey)) throw error;
      return (await server.refresh())(token);
    }
  };
}

/** A client sends one token many times, and under the same keys only time can change its verdict. */
function remembering(check: TokenCheck): TokenCheck {
  // The claims are kept as text, so that no request sees what another has changed in them.
  const valid = new Map<string, { claims: string; expires: number }>();
  return async (token) => {
    const known = valid.get(token);
    if (known && Date.now() < known.expires) return { payload: JSON.parse(known.claims) as Claims };
    const { payload } = await check(token);
    if (valid.size >= REMEMBERED_TOKENS) valid.delete(valid.keys().next().value!);
    valid.set(token, { claims: JSON.stringify(payload), expires: Number(payload['exp']) * 1000 });
    return { payload };
  };
}

async function secretCheck(jose: Jose, secret: string | Uint8Array, checks: Checks): Promise<TokenCheck> {
  const bytes = typeof secret === 'string' || types.isUint8Array(secret) ? Buffer.from(secret) : Buffer.alloc(0);
  if (bytes.length < SECRET_BYTES) {
    const remedy = `Give ${SECRET_BYTES} random bytes or more, such as from openssl rand -hex 32.`;
    throw invalidOption('Its secret is short enough to be guessed.', remedy);
  }
  if (bytes.includes('-----BEGIN')) {
    throw invalidOption('Its secret is a PEM key, with which others could sign.', 'Give that as key.');
  }
  // Given the bytes, jose would import them again for each token.
  const keys = new Map<unknown, webcrypto.CryptoKey>();
  for (const bits of [256, 384, 512]) {
    keys.set(
      `HS${bits}`,
      await subtle.importKey('raw', bytes, { name: 'HMAC', hash: `SHA-${bits}` }, false, ['verify']),
    );
  }
  const usual = keys.get('HS256')!;
  return async (token) => jose.jwtVerify(token, keys.get(jose.decodeProtectedHeader(token).alg) ?? usual, checks);
}

function readPublicKey(given: NonNullable<JwtOptions['key']>): KeyObject {
  let key: KeyObject;
  try {
    if (types.isCryptoKey(given)) key = KeyObject.from(given);
    else if (types.isKeyObject(given)) key = given;
    else if (typeof given === 'string' || types.isUint8Array(given)) key = createPublicKey(Buffer.from(given));
    else key = createPublicKey({ key: given as JsonWebKey, format: 'jwk' });
    if (key.type !== 'public') key = createPublicKey(key);
  } catch {
    throw invalidOption('Its key is not a public key.', 'Give PEM text or a JWK. A shared secret is given as secret.');
  }
  if ((key.asymmetricKeyDetails?.modulusLength ?? Infinity) >= 2048) return key;
  throw invalidOption('Its RSA key is too short.', 'Use one of 2048 bits or more.');
}

async function verifyWithSet(jose: Jose, token: string, keys: KeySet, checks: Checks): ReturnType<TokenCheck> {
  try {
    return await jose.jwtVerify(token, keys, checks);
  } catch (error) {
    if (!(error instanceof jose.errors.JWKSMultipleMatchingKeys)) throw error;
    // The token does not name its key, so each that might be it is tried.
    for await (const key of error) {
      const verified = await jose.jwtVerify(token, key, checks).catch(() => undefined);
      if (verified) return verified;
    }
    throw error;
  }
}
