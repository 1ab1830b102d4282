import { type ArgumentSupplier, MvcError, type Parameter, StartupError } from '../../api.js';
import { prepareValue } from '../../toolkit.js';
import { andThen, attempt, isPromise } from '../../support/awaitable.js';
import { copyOf, own } from '../../support/objects.js';
import { messageOf } from '../../support/text.js';
import { findSession, requireSession } from '../shared/session.js';
import { KindResolver } from './kind-resolver.js';

/** Resolves `Value`, at start-up. */
export class ValueResolver extends KindResolver {
  protected readonly kind = 'Value';

  prepare(parameter: Parameter): ArgumentSupplier {
    const text = this.#expand(parameter);
    const convert = prepareValue(parameter, 'value', this.context);
    const value = attempt(
      () => convert(text),
      (error) => {
        throw StartupError.of('INVALID_PARAMETER', messageOf(error), 'Correct the setting.');
      },
    );
    // Start-up does not wait for an async converter or schema. If that fails, so does each request, with a 500.
    if (isPromise(value)) value.then(undefined, () => {});
    return () => andThen(value, copyOf);
  }

  #expand({ name = '', required }: Parameter): string | undefined {
    try {
      return this.context.settings.expand(name);
    } catch (error) {
      const unset = error instanceof StartupError && error.problems[0]?.code === 'UNRESOLVED_PLACEHOLDER';
      if (unset && !required) return undefined;
      throw error;
    }
  }
}

/** Resolves `RequestAttribute`, from `ctx.state`. */
export class RequestAttributeResolver extends KindResolver {
  protected readonly kind = 'RequestAttribute';

  prepare(parameter: Parameter): ArgumentSupplier {
    const { name } = parameter;
    const convert = prepareValue(parameter, 'request attribute', this.context);
    return (ctx) => (name === undefined ? ctx.state : convert(own<unknown>(ctx.state, name)));
  }
}

/** Resolves `SessionAttribute`, from `ctx.session` and then from the `SessionAttributeStore`. */
export class SessionAttributeResolver extends KindResolver {
  protected readonly kind = 'SessionAttribute';

  prepare(parameter: Parameter): ArgumentSupplier {
    const { name } = parameter;
    if (name === undefined) return (ctx) => requireSession(ctx, 'SessionAttribute');
    const convert = prepareValue(parameter, 'session attribute', this.context, { fromServer: true });
    const store = this.context.strategies.SessionAttributeStore;
    return (ctx) =>
      andThen(findSession(ctx), (session) => andThen(own(session ?? {}, name) ?? store.retrieve(ctx, name), convert));
  }
}

/** Resolves `Principal`, from `ctx.state.user`. */
export class PrincipalResolver extends KindResolver {
  protected readonly kind = 'Principal';

  prepare(parameter: Parameter): ArgumentSupplier {
    const finish = prepareValue(parameter, 'principal', this.context, { convert: false, fromServer: true });
    return (ctx) => {
      const user: unknown = ctx.state['user'] ?? undefined;
      if (user === undefined && parameter.required) {
        throw new MvcError('UNAUTHENTICATED', 'Nobody is signed in.', { status: 401 });
      }
      return finish(user);
    };
  }
}
