import { attempt, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { nameOf } from '../../support/objects.js';
import type { StrategyContext } from '../context/strategy-context.js';
import { loadControllers } from '../controller/controllers.js';
import type { ControllerModel } from '../controller/handler-method.js';
import { ControllerAdvice, ExceptionHandler } from '../controller/markers.js';
import { picks } from '../controller/selector.js';
import type { HandlerMapping, Route } from '../composites/handler-mapping.js';
import { checkDefinedErrors } from './error-problems.js';
import { compileResponder } from './invoker.js';

/** Checks and compiles routes: those that the mappings list at start-up, and those of controllers that come later. */
export class RoutePreparer {
  /** Set once start-up has come to the routes. */
  #prepare: ((route: Route) => Awaitable<unknown>) | undefined;
  /** Late controllers are loaded one batch at a time, so that each caller hears of its own mistakes. */
  #queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly context: StrategyContext) {}

  /** Prepares what the mappings list now. Mistakes go to `context.problems`. */
  start(prepare: (route: Route) => Awaitable<unknown>): Promise<void> {
    this.#prepare = prepare;
    return this.#prepareAll(this.context.strategies.HandlerMapping.routes());
  }

  /** See `StrategyContext.loadMapping`. */
  load<M extends HandlerMapping>(
    sources: readonly object[],
    build: (controllers: readonly ControllerModel[]) => M,
  ): Promise<M> {
    const loaded = this.#queue.then(() =>
      this.context.problems.isolate(async () => {
        const mapping = build(await this.#read(sources));
        await mapping.init?.(this.context);
        await this.#prepareAll(mapping.routes?.() ?? []);
        return mapping;
      }),
    );
    this.#queue = loaded.then(nothing, nothing);
    return loaded;
  }

  async #read(controllers: readonly object[]): Promise<readonly ControllerModel[]> {
    const { context } = this;
    const { options, problems } = context;
    const given = { ...options, controllers, advice: [], scan: [] };
    const { all, advice } = await loadControllers(given, (text) => context.pattern(text), problems);
    for (const { name } of advice) {
      const remedy = 'List it in options.advice.';
      problems.report({ code: 'INVALID_CONTROLLER', place: name, message: 'Advice cannot come late.', remedy });
    }
    for (const model of all) {
      model.advice.push(...context.controllers.advice.filter((other) => picks(ControllerAdvice.of(other), model)));
      // So that a mistake in its arguments shows now, and not when an error needs it.
      for (const method of model.methodsWith(ExceptionHandler)) compileResponder(method, context);
    }
    checkDefinedErrors(context, all);
    return all;
  }

  /** It makes no promise for a route that needs none, which counts with a thousand of them. */
  async #prepareAll(routes: readonly Route[]): Promise<void> {
    await mapInTurn(routes, (route) =>
      attempt(
        () => this.#prepare?.(route),
        (error) => this.context.problems.reportError(nameOf(route.handler), error),
      ),
    );
  }
}

function nothing(): void {}
