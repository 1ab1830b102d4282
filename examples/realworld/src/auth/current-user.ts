import type { Context } from 'koa';
import { type ArgumentResolver, declareArgument, type Parameter } from 'koa-webmvc';
import { tokenRefusal } from '../errors.js';
import type { Account } from '../users/user-store.js';

/** The account that the authenticator has found. */
export const CurrentUser = declareArgument<Account>('CurrentUser');

/** Named in dispatcher.properties. */
export class CurrentUserResolver implements ArgumentResolver {
  supports({ kind }: Parameter): boolean {
    return kind === 'CurrentUser';
  }

  prepare({ required }: Parameter): (ctx: Context) => unknown {
    return (ctx) => {
      // A public handler takes a wrong token for none. Where the answer depends on the user, the client is told instead.
      if (!ctx.state['user'] && (required || ctx.get('Authorization'))) throw tokenRefusal(ctx);
      return ctx.state['user'];
    };
  }
}
