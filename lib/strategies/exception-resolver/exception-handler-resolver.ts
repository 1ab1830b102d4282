import type { Context } from 'koa';
import { type ControllerModel, type HandlerExceptionResolver, MvcError, type StrategyContext } from '../../api.js';
import { causeChain } from '../../support/errors.js';
import { getOrAdd } from '../../support/objects.js';
import { compileEntries, entriesFor, type Entry, negotiate } from './exception-handlers.js';

/**
 * Calls `@ExceptionHandler` methods: the controller's, then those of each piece of advice in order. Within one class,
 * the error goes before its causes, then `produces` counts, and then the handler of the closest class wins.
 */
export class ExceptionHandlerResolver implements HandlerExceptionResolver {
  /** Controllers can come and go while the application runs. */
  readonly #byOwner = new WeakMap<ControllerModel, readonly Entry[]>();

  constructor(private readonly context: StrategyContext) {}

  init(): void {
    const { all, advice } = this.context.controllers;
    for (const owner of [...all, ...advice]) this.#entriesOf(owner);
  }

  async resolveException(thrown: Error, ctx: Context): Promise<boolean> {
    const { controllers } = this.context;
    const { handler } = ctx.mvc;
    for (const owner of [controllers.modelOf(handler), ...controllers.adviceFor(handler)]) {
      const entries = owner && this.#entriesOf(owner);
      if (!entries?.length) continue;
      for (const error of causeChain(thrown)) {
        const candidates = entriesFor(entries, error);
        const entry = candidates.some(({ produces }) => produces.length > 0)
          ? await this.#negotiate(candidates, ctx)
          : candidates[0];
        if (entry) return respond(entry, error, thrown, ctx);
      }
    }
    return false;
  }

  #entriesOf(owner: ControllerModel): readonly Entry[] {
    return getOrAdd(this.#byOwner, owner, () => compileEntries(owner, this.context));
  }

  async #negotiate(candidates: readonly Entry[], ctx: Context): Promise<Entry | undefined> {
    ctx.vary('Accept');
    const accepted = await this.context.strategies.ContentNegotiationStrategy.resolveLeniently(ctx);
    const [entry, types] = negotiate(candidates, accepted) ?? [];
    if (types?.length) ctx.mvc.produces = types;
    return entry;
  }
}

/** @param error The link of the cause chain of `thrown` that the handler takes. */
async function respond(entry: Entry, error: Error, thrown: Error, ctx: Context): Promise<true> {
  const { mvc } = ctx;
  mvc.error = error;
  // A 405 needs its Allow however it is worded.
  if (error instanceof MvcError) ctx.set(error.headers);
  try {
    await entry.respond(ctx);
    return true;
  } catch (failure) {
    // Rethrowing what it was given is how a handler declines.
    throw failure === error ? thrown : failure;
  } finally {
    mvc.error = thrown;
  }
}
