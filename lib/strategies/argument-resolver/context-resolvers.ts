import { IncomingMessage, ServerResponse } from 'node:http';
import type { Context } from 'koa';
import {
  type ArgumentResolver,
  type ArgumentSupplier,
  BindingResult,
  DataBinder,
  ExceptionHandler,
  InitBinder,
  Model,
  type Parameter,
  RedirectAttributes,
  SessionStatus,
  UriBuilder,
} from '../../api.js';
import { prepareBindingResult } from '../../toolkit.js';
import { isClassOf } from '../../support/objects.js';

/** Resolves `Arg(Type)` for the types in a table. */
abstract class TypedResolver implements ArgumentResolver {
  protected abstract readonly suppliers: ReadonlyMap<unknown, ArgumentSupplier>;

  supports({ kind, name, type }: Parameter): boolean {
    return kind === 'Arg' && name === undefined && this.suppliers.has(type);
  }

  prepare({ type }: Parameter): ArgumentSupplier {
    return this.suppliers.get(type)!;
  }
}

/** A handler that asks for Node's response writes it, so Koa must not. Koa's preset status is 404. */
function takeOverResponse(ctx: Context): ServerResponse {
  ctx.respond = false;
  if (ctx.status === 404) ctx.status = 200;
  return ctx.res;
}

/** Resolves `Ctx()`, and `Arg` of `AbortSignal`, `Intl.Locale`, `UriBuilder`, `IncomingMessage` and `ServerResponse`. */
export class ContextResolver extends TypedResolver {
  protected readonly suppliers: ReadonlyMap<unknown, ArgumentSupplier> = new Map<unknown, ArgumentSupplier>([
    [AbortSignal, (ctx) => ctx.mvc.signal],
    [Intl.Locale, (ctx) => ctx.mvc.locale()],
    [UriBuilder, (ctx) => new UriBuilder(ctx)],
    [IncomingMessage, (ctx) => ctx.req],
    [ServerResponse, takeOverResponse],
  ]);

  override supports(parameter: Parameter): boolean {
    return parameter.kind === 'Ctx' || super.supports(parameter);
  }

  override prepare(parameter: Parameter): ArgumentSupplier {
    return parameter.kind === 'Ctx' ? (ctx) => ctx : super.prepare(parameter);
  }
}

/** Resolves `Arg` of `Model`, `RedirectAttributes` and `SessionStatus`. */
export class ModelResolver extends TypedResolver {
  protected readonly suppliers: ReadonlyMap<unknown, ArgumentSupplier> = new Map<unknown, ArgumentSupplier>([
    [Model, (ctx) => ctx.mvc.model],
    [RedirectAttributes, (ctx) => ctx.mvc.redirectAttributes],
    [SessionStatus, (ctx) => ctx.mvc.sessionStatus],
  ]);
}

/** Resolves `Arg(BindingResult)`, and `Arg(DataBinder)` in an `@InitBinder` method. */
export class BindingResolver implements ArgumentResolver {
  supports({ kind, type, handler }: Parameter): boolean {
    return (
      kind === 'Arg' &&
      (type === BindingResult || (type === DataBinder && InitBinder.of(handler.ownMarkers) !== undefined))
    );
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    return parameter.type === DataBinder ? (ctx) => ctx.mvc.binder : prepareBindingResult(parameter);
  }
}

/** Resolves `Arg(Error)`, or `Arg` of a subclass, in an `@ExceptionHandler` method. */
export class ErrorResolver implements ArgumentResolver {
  supports({ kind, type, handler }: Parameter): boolean {
    return kind === 'Arg' && isClassOf(type, Error) && ExceptionHandler.of(handler.ownMarkers) !== undefined;
  }

  prepare(): ArgumentSupplier {
    return (ctx) => ctx.mvc.error;
  }
}
