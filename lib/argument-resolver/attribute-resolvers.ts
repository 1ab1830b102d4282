import type { Context } from 'koa';
import { invalidParameter } from '../binding/binder-setup.js';
import { compileFinish, compileValue } from '../binding/named-value.js';
import type { Parameter } from '../controller/handler-method.js';
import { MvcError } from '../errors/mvc-error.js';
import { requireSession } from '../session/session.js';
import type { StrategyContext } from '../strategy-context.js';
import { andThen, type Awaitable, isPromise } from '../support/awaitable.js';
import { own } from '../support/objects.js';
import { shapeOf } from '../types/shape-of.js';
import type { ArgumentResolver, ArgumentSupplier } from './argument-resolver.js';

/** Text is converted to the declared type. Any other value is taken as it is, and checked if the type is a schema. */
function compileAttribute(
  parameter: Parameter,
  label: string,
  { strategies }: StrategyContext,
): (value: unknown) => Awaitable<unknown> {
  const finish = compileFinish(parameter, label);
  const convert = compileValue(parameter, label, (type) => strategies.TypeConverter.find(type), false);
  const isList = shapeOf(parameter.type).kind === 'list';
  return (value) =>
    typeof value === 'string' ? convert(isList ? value.split(',') : [value]) : finish(value ?? undefined);
}

/** Resolves `Value`, at start-up. */
export class ValueResolver implements ArgumentResolver {
  constructor(private readonly context: StrategyContext) {}

  supports({ kind }: Parameter): boolean {
    return kind === 'Value';
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const text = this.context.settings.expand(parameter.name ?? '');
    const convert = compileAttribute(parameter, 'value', this.context);
    let value: unknown;
    try {
      value = convert(text);
    } catch (error) {
      throw invalidParameter((error as Error).message, 'Correct the setting.');
    }
    // An async converter's failure is met by the first request instead.
    if (isPromise(value)) value.then(undefined, () => {});
    return typeof value === 'object' && !isPromise(value) ? () => convert(text) : () => value;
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
      if (user === undefined && parameter.required)
        throw new MvcError('UNAUTHENTICATED', 'Nobody is signed in.', { status: 401 });
      return finish(user);
    };
  }
}
