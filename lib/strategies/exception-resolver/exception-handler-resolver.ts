import type { Context } from 'koa';
import {
  type ControllerModel,
  ExceptionHandler,
  type HandlerExceptionResolver,
  type HandlerMethod,
  MvcError,
  type StrategyContext,
} from 'koa-webmvc';
import { compileResponder } from 'koa-webmvc/toolkit';
import type { Awaitable } from '../../support/awaitable.js';
import { causeChain } from '../../support/errors.js';
import { nameOf } from '../../support/objects.js';

interface Entry {
  readonly method: HandlerMethod;
  readonly respond: (ctx: Context) => Awaitable<void>;
}

/** One controller's or piece of advice's handlers, by the prototype of the class that they take. */
type Entries = ReadonlyMap<unknown, Entry>;

/**
 * Calls `@ExceptionHandler` methods: the controller's, then those of each piece of advice in order. Within one class,
 * the error goes before its causes, and the handler of the closest class wins.
 */
export class ExceptionHandlerResolver implements HandlerExceptionResolver {
  readonly #context: StrategyContext;
  readonly #byOwner = new Map<ControllerModel | undefined, Entries>();

  constructor(context: StrategyContext) {
    this.#context = context;
  }

  init(): void {
    const { all, advice } = this.#context.controllers;
    for (const owner of new Set([...all, ...advice])) {
      const entries = compileEntries(owner, this.#context);
      if (entries.size > 0) this.#byOwner.set(owner, entries);
    }
  }

  async resolveException(error: Error, ctx: Context): Promise<boolean> {
    const { mvc } = ctx;
    const found = this.#find(error, mvc.handler);
    if (!found) return false;
    mvc.error = found.error;
    // A 405 needs its Allow however it is worded.
    if (found.error instanceof MvcError) ctx.set(found.error.headers);
    try {
      await found.entry.respond(ctx);
      return true;
    } catch (failure) {
      // Rethrowing what it was given is how a handler declines.
      throw failure === found.error ? error : failure;
    } finally {
      mvc.error = error;
    }
  }

  /** The exception handler, and the link of the cause chain that it takes. */
  #find(thrown: Error, handler: unknown): { entry: Entry; error: Error } | undefined {
    const { controllers } = this.#context;
    for (const owner of [controllers.modelOf(handler), ...controllers.adviceFor(handler)]) {
      const entries = this.#byOwner.get(owner);
      if (!entries) continue;
      for (const error of causeChain(thrown)) {
        const entry = closest(entries, error);
        if (entry) return { entry, error };
      }
    }
    return undefined;
  }
}

function compileEntries(owner: ControllerModel, context: StrategyContext): Entries {
  const entries = new Map<unknown, Entry>();
  for (const method of owner.methodsWith(ExceptionHandler)) {
    const report = (code: string, message: string, remedy: string): void =>
      context.problems.report({ code, place: method.name, message, remedy });
    const respond = compileResponder(method, context);
    for (const type of ExceptionHandler.all(method.ownMarkers).flat()) {
      if (typeof type !== 'function' || !type.prototype) {
        report('INVALID_CONTROLLER', `${nameOf(type)} is not an error class.`, 'Check its import.');
        continue;
      }
      const twin = entries.get(type.prototype)?.method;
      if (twin && twin !== method) {
        report('DUPLICATE_EXCEPTION_HANDLER', `${type.name} is also handled by ${twin.name}.`, 'Remove one.');
      }
      entries.set(type.prototype, { method, respond });
    }
  }
  return entries;
}

function closest(entries: Entries, error: Error): Entry | undefined {
  for (let prototype: unknown = error; prototype; prototype = Object.getPrototypeOf(prototype)) {
    if (entries.has(prototype)) return entries.get(prototype);
  }
  // An error from another realm, such as a test runner's sandbox, has an Error.prototype of its own.
  return entries.get(Error.prototype);
}
