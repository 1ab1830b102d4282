import { isUtf8 } from 'node:buffer';
import { inspect } from 'node:util';
import type { Context } from 'koa';
import { MvcError, StartupError } from 'koa-webmvc';
import type { Authenticator } from './authenticator.js';
import { upstreamUser } from './user.js';

/** Gives the user whom these credentials stand for, or nothing to refuse them. It may be async. */
export type Verify<Credentials extends unknown[]> = (...credentials: [...Credentials, ctx: Context]) => unknown;

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

/** Takes `Authorization: Bearer <token>`. */
export function bearer(options: { verify: Verify<[token: string]> }): Authenticator {
  return {
    name: 'bearer',
    challenge: 'Bearer',
    scheme: { type: 'http', scheme: 'bearer' },
    sentByBrowser: false,
    init: () => checkVerify(options, ['verify']),
    authenticate(ctx) {
      const token = credentialsOf(ctx, 'bearer');
      if (token === undefined) return undefined;
      return token !== '' && verdictOf(() => options.verify(token, ctx), token);
    },
  };
}

/** Takes a key from a header of your choice. */
export function apiKey(options: { header: string; verify: Verify<[key: string]> }): Authenticator {
  const header = options?.header;
  return {
    name: 'apiKey',
    challenge: `ApiKey header="${header}"`,
    scheme: { type: 'apiKey', in: 'header', name: header },
    sentByBrowser: /^cookie$/i.test(header),
    init() {
      checkVerify(options, ['header', 'verify']);
      if (typeof header !== 'string' || !HEADER_NAME.test(header)) {
        throw invalidOption("Its header is not a header's name.", "Give one such as header: 'X-Api-Key'.");
      }
    },
    authenticate(ctx) {
      const key = ctx.get(header);
      return key === '' ? undefined : verdictOf(() => options.verify(key, ctx), key);
    },
  };
}

/** Takes `Authorization: Basic`, for which a browser asks its user. The default `realm` is `Restricted`. */
export function basic(options: { verify: Verify<[name: string, password: string]>; realm?: string }): Authenticator {
  const realm = options?.realm ?? 'Restricted';
  return {
    name: 'basic',
    challenge: `Basic realm="${realm}", charset="UTF-8"`,
    scheme: { type: 'http', scheme: 'basic' },
    init() {
      checkVerify(options, ['verify', 'realm']);
      if (/[^ -~]|["\\]/.test(realm)) {
        throw invalidOption('Its realm cannot stand in a header.', 'Use ASCII, with no quote or backslash.');
      }
    },
    authenticate(ctx) {
      const encoded = credentialsOf(ctx, 'basic');
      if (encoded === undefined) return undefined;
      const bytes = Buffer.from(/^[\w+/-]+={0,2}$/.test(encoded) ? encoded : '', 'base64');
      // Some clients, such as Python's requests, send Latin-1 whatever the challenge says.
      const pair = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
      const colon = pair.indexOf(':');
      const [name, password] = [pair.slice(0, colon), pair.slice(colon + 1)];
      return colon !== -1 && verdictOf(() => options.verify(name, password, ctx), password || name);
    },
  };
}

/** Trusts the `ctx.state.user` that earlier middleware, such as passport or koa-jwt, has set. */
export function fromState(): Authenticator {
  return { name: 'fromState', authenticate: (ctx) => upstreamUser(ctx) || undefined };
}

/** Trusts the user that a login handler has put in `ctx.session[key]`. */
export function fromSession(key: string): Authenticator {
  return {
    name: 'fromSession',
    init() {
      if (typeof key !== 'string' || key === '') throw invalidOption('It has no key.', "Write fromSession('user').");
    },
    async authenticate(ctx) {
      // koa-generic-session's `defer` makes it a promise.
      const session = (await ctx['session']) as Record<string, unknown> | null | undefined;
      if (session !== undefined) return session?.[key] || undefined;
      const remedy = 'Install koa-session, and put app.use(session(app)) before the dispatcher.';
      throw new MvcError('NO_SESSION', `fromSession needs ctx.session, and there is none. ${remedy}`);
    },
  };
}

/** What follows a scheme's name, given in lower case, in the `Authorization` header. */
export function credentialsOf(ctx: Context, scheme: string): string | undefined {
  const header = ctx.req.headers.authorization ?? '';
  const name = header.slice(0, scheme.length + 1).trimEnd();
  return name.toLowerCase() === scheme ? header.slice(scheme.length).trim() : undefined;
}

/**
 * Runs the application's `verify`, whose "nobody" is a refusal. The errors of database drivers and HTTP clients often
 * quote what they were asked, so one that has the secret in it is replaced before it reaches a log.
 */
export async function verdictOf(verify: () => unknown, secret: string): Promise<unknown> {
  try {
    return (await verify()) || false;
  } catch (error) {
    const { status, response, message = error, stack = message } = Object(error) as Record<string, unknown>;
    const isRefusal = status === 401 && !response;
    const shown = `${String(message)} ${inspect(error, { depth: 6, maxStringLength: null })}`;
    if (isRefusal || secret === '' || !shown.includes(secret)) throw error;
    const mask = (text: unknown): string => String(text).replaceAll(secret, '***');
    throw Object.assign(new Error(mask(message)), { stack: mask(stack) });
  }
}

/** An option that is misspelt would be a check that is not made. */
export function checkOptions(options: object | undefined, known: readonly string[]): void {
  const unknown = Object.keys(options ?? {}).find((name) => !known.includes(name));
  if (unknown) throw invalidOption(`It has no option ${unknown}.`, `Its options are ${known.join(', ')}.`);
}

function checkVerify(options: { verify: unknown }, known: readonly string[]): void {
  checkOptions(options, known);
  if (typeof options?.verify === 'function') return;
  throw invalidOption('It has no verify function.', 'Give one that returns the user, or nothing to refuse.');
}

/** The message must not quote a secret. */
export function invalidOption(message: string, remedy: string): StartupError {
  return StartupError.of('INVALID_AUTHENTICATOR', message, remedy);
}
