import type { Authenticator } from 'koa-webmvc/security';
import type { UserStore } from '../users/user-store.js';
import type { Tokens } from './tokens.js';

/** RealWorld's clients send `Authorization: Token <jwt>`, which the plugin's own `jwt()` does not read. */
export function tokenAuthenticator(tokens: Tokens, users: UserStore): Authenticator {
  return {
    name: 'Token',
    challenge: 'Token',
    scheme: { type: 'apiKey', in: 'header', name: 'Authorization', description: '`Token <jwt>`' },
    sentByBrowser: false,
    async authenticate(ctx) {
      const token = /^(?:Token|Bearer) +(.+)$/i.exec(ctx.get('Authorization'))?.[1];
      if (!token) return undefined;
      const id = await tokens.verify(token);
      return (id && (await users.byId(id))) || false;
    },
  };
}
