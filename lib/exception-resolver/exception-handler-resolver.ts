import type { Context } from 'koa';
import type { ControllerModel, HandlerMethod } from '../controller/handler-method.js';
import { ExceptionHandler } from '../controller/markers.js';
import { causeChain } from '../errors/thrown.js';
import { compileResponder } from '../handler-adapter/invoker.js';
import type { StrategyContext } from '../strategy-context.js';
import type { Awaitable } from '../support/awaitable.js';
import type { HandlerExceptionResolver } from './handler-exception-resolver.js';

interface Entry {
  readonly method: HandlerMethod;
  readonly respond: (ctx: Context) => Awaitable<void>;
}

/**
 * Calls `@ExceptionHandler` methods: the controller's, then those of each piece of advice in order. Within one class,
 * the error goes before its causes, and the handler of the closest class wins.
 */
export class ExceptionHandlerResolver implements HandlerExceptionResolver {
  readonly #context: StrategyContext;
  /** For each controller and piece of advice, its handlers by the prototype of the class that they take. */
  readonly #handlers = new Map<ControllerModel, Map<unknown, Entry>>();

  constructor(context: StrategyContext) {
    this.#context = context;
  }

  init(): void {
    const { controllers, problems } = this.#context;
    for (const owner of new Set([...controllers.all, ...controllers.advice])) {
      const byPrototype = new Map<unknown, Entry>();
      for (const method of owner.methodsWith(ExceptionHandler)) {
        const respond = compileResponder(method, this.#context);
        for (const type of ExceptionHandler.all(method.ownMarkers).flat()) {
          const twin = byPrototype.get(type.prototype)?.method;
          if (twin && twin !== method) {
            const message = `${type.name} is also handled by ${twin.name}.`;
            problems.report({
              code: 'DUPLICATE_EXCEPTION_HANDLER',
              place: method.name,
              message,
              remedy: 'Remove one.',
            });
          }
          byPrototype.set(type.prototype, { method, respond });
        }
      }
      if (byPrototype.size > 0) this.#handlers.set(owner, byPrototype);
    }
  }

  async resolveException(error: Error, ctx: Context): Promise<boolean> {
    const { mvc } = ctx;
    const { controllers } = this.#context;
    const own = controllers.modelOf(mvc.handler);
    for (const owner of [...(own ? [own] : []), ...controllers.adviceFor(mvc.handler)]) {
      const handlers = this.#handlers.get(owner);
      for (const link of handlers ? causeChain(error) : []) {
        const entry = closest(handlers!, link);
        if (!entry) continue;
        mvc.error = link;
        try {
          await entry.respond(ctx);
          return true;
        } catch (failure) {
          // Rethrowing what it was given is how a handler declines.
          throw failure === link ? error : failure;
        } finally {
          mvc.error = error;
        }
      }
    }
    return false;
  }
}

function closest(handlers: ReadonlyMap<unknown, Entry>, error: Error): Entry | undefined {
  for (let prototype: unknown = error; prototype; prototype = Object.getPrototypeOf(prototype)) {
    if (handlers.has(prototype)) return handlers.get(prototype);
  }
  return handlers.get(Error.prototype);
}
