import type { Context } from 'koa';
import { type ArgumentResolver, declareArgument, type Parameter } from 'koa-webmvc';
import type { Account } from '../users/user-store.js';
import { SignIn } from './guard.js';

/** Whoever the guard has let in. */
export const CurrentUser = declareArgument<Account>('CurrentUser');

/** Named in dispatcher.properties. A handler that the guard would not cover stops start-up. */
export class CurrentUserResolver implements ArgumentResolver {
  supports({ kind }: Parameter): boolean {
    return kind === 'CurrentUser';
  }

  prepare({ handler, required }: Parameter): (ctx: Context) => unknown {
    const need = SignIn.of(handler);
    if (!need || (required && need === 'optional')) {
      throw new Error(`CurrentUser() needs @SignIn('${required ? 'required' : 'optional'}').`);
    }
    return (ctx) => ctx.state['user'];
  }
}
