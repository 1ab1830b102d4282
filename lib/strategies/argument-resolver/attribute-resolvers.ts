import type { Context } from 'koa';
import { invalidParameter } from '../../core/binding/binder-setup.js';
import { compileFinish, compileValue, copyOf } from '../../core/binding/single-value.js';
import type { Parameter } from '../../core/controller/handler-method.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { splitAtCommas } from '../../web/http/request-parameters.js';
import { requireSession } from '../shared/session.js';
import type { StrategyContext } from '../../core/context/strategy-context.js';
import { andThen, attempt, type Awaitable, isPromise } from '../../support/awaitable.js';
import { own } from '../../support/objects.js';
import { messageOf } from '../../support/text.js';
import { isSchema } from '../../web/schema/declared-type.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import type { ArgumentResolver, ArgumentSupplier } from '../../core/kinds/argument-resolver.js';

/** Text is converted to the declared type. An object is taken as it is, and a schema checks any value. */
function compileAttribute(
  parameter: Parameter,
  label: string,
  { strategies }: StrategyContext,
): (value: unknown) => Awaitable<unknown> {
  const finish = compileFinish(parameter, label);
  const convert = compileValue(parameter, label, (type) => strategies.TypeConverter.find(type));
  const { kind } = shapeOf(parameter.type);
  // Without a schema, only conversion keeps a number from reaching a parameter that is typed as a string.
  const converted = kind === 'any' || isSchema(parameter.type) ? ['string'] : ['string', 'number', 'bigint', 'boolean'];
  return (value) => {
    if (!converted.includes(typeof value)) return finish(value ?? undefined);
    return convert(kind === 'list' ? splitAtCommas(String(value)) : [String(value)]);
  };
}

/** Resolves `Value`, at start-up. */
export class ValueResolver implements ArgumentResolver {
  constructor(private readonly context: StrategyContext) {}

  supports({ kind }: Parameter): boolean {
    return kind === 'Value';
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const text = this.#expand(parameter);
    const convert = compileAttribute(parameter, 'value', this.context);
    const value = attempt(
      () => convert(text),
      (error) => {
        throw invalidParameter(messageOf(error), 'Correct the setting.');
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
export class RequestAttributeResolver implements ArgumentResolver {
  constructor(private readonly context: StrategyContext) {}

  supports({ kind }: Parameter): boolean {
    return kind === 'RequestAttribute';
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { name } = parameter;
    const convert = compileAttribute(parameter, 'request attribute', this.context);
    return (ctx) => (name === undefined ? ctx.state : convert(own<unknown>(ctx.state, name)));
  }
}

/** Resolves `SessionAttribute`, from `ctx.session` and then from the `SessionAttributeStore`. */
export class SessionAttributeResolver implements ArgumentResolver {
  constructor(private readonly context: StrategyContext) {}

  supports({ kind }: Parameter): boolean {
    return kind === 'SessionAttribute';
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { name } = parameter;
    if (name === undefined) return (ctx) => requireSession(ctx, 'SessionAttribute');
    const convert = compileAttribute(parameter, 'session attribute', this.context);
    const store = this.context.strategies.SessionAttributeStore;
    return (ctx) => {
      const direct = own((ctx['session'] ?? {}) as Record<string, unknown>, name);
      return andThen(direct ?? store.retrieve(ctx, name), convert);
    };
  }
}

/** Resolves `Principal`, from `ctx.state.user`. */
export class PrincipalResolver implements ArgumentResolver {
  supports({ kind }: Parameter): boolean {
    return kind === 'Principal';
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const finish = compileFinish(parameter, 'principal');
    return (ctx: Context) => {
      const user: unknown = ctx.state['user'] ?? undefined;
      if (user === undefined && parameter.required) {
        throw new MvcError('UNAUTHENTICATED', 'Nobody is signed in.', { status: 401 });
      }
      return finish(user);
    };
  }
}
