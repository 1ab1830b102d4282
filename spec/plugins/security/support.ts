import type { DispatcherOptions } from 'koa-webmvc';
import security, { type Authenticator, bearer } from 'koa-webmvc/security';

export const USERS = new Map<string, object>([
  ['ann', { sub: 'ann', roles: ['admin'], scope: 'read write' }],
  ['bob', { sub: 'bob', roles: ['staff'], scope: 'read' }],
]);

/** The token is the user's name. */
export const byName = bearer({ verify: (token) => USERS.get(token) });

export const as = (token: string, headers: Record<string, string> = {}) => ({
  headers: { authorization: `Bearer ${token}`, ...headers },
});

export function secured(options: DispatcherOptions, ...authenticators: Authenticator[]): DispatcherOptions {
  const Authenticator = authenticators.length > 0 ? authenticators : [byName];
  return {
    ...options,
    plugins: [security, ...(options.plugins ?? [])],
    strategies: { Authenticator, ...options.strategies },
  };
}
