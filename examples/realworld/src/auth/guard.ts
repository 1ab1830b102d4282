import type { Context } from 'koa';
import { defineMarker, type HandlerInterceptor } from 'koa-webmvc';
import { Security, type SecurityScheme } from 'koa-webmvc/openapi';
import { ApiError } from '../errors.js';
import type { UserStore } from '../users/user-store.js';
import type { Tokens } from './tokens.js';

const SCHEME: SecurityScheme = { type: 'apiKey', in: 'header', name: 'Authorization', description: '`Token <jwt>`' };

/** Has the guard ask for a token, and tells OpenAPI so. A handler's marker overrides its controller's. */
export const SignIn = defineMarker(
  'SignIn',
  (need: 'required' | 'optional') => need,
  (need) => [Security('Token', SCHEME, { optional: need === 'optional' })],
);

/** Puts the token's user in `ctx.state.user`. It runs before the body is read. */
export class AuthGuard implements HandlerInterceptor {
  constructor(
    private readonly tokens: Tokens,
    private readonly users: UserStore,
  ) {}

  async preHandle(ctx: Context, handler: unknown): Promise<void> {
    const need = SignIn.of(handler);
    if (!need) return;
    const token = /^(?:Token|Bearer) +(.+)$/i.exec(ctx.get('Authorization'))?.[1];
    if (!token) {
      if (need === 'required') throw new ApiError(401, 'token', 'is missing');
      return;
    }
    const id = await this.tokens.verify(token);
    ctx.state['user'] = id && (await this.users.byId(id));
    if (!ctx.state['user']) throw new ApiError(401, 'token', 'is invalid');
  }
}
