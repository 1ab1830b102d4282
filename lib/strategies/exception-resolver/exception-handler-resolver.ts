import type { Context } from 'koa';
import {
  type ControllerModel,
  ExceptionHandler,
  type HandlerExceptionResolver,
  type HandlerMethod,
  MediaType,
  MvcError,
  type StrategyContext,
} from '../../api.js';
import { acceptable, acceptRank, compileResponder } from '../../toolkit.js';
import type { Awaitable } from '../../support/awaitable.js';
import { causeChain, getOrAdd, nameOf } from '../../support/objects.js';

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

/** An exception handler, for one class of error. */
interface Entry {
  readonly method: HandlerMethod;
  readonly respond: (ctx: Context) => Awaitable<void>;
  /** That of the error class. */
  readonly prototype: object;
  /** Empty means any. */
  readonly produces: readonly MediaType[];
}

/** The exception handlers of one controller or piece of advice. Mistakes in them are reported. */
function compileEntries(owner: ControllerModel, context: StrategyContext): Entry[] {
  const entries: Entry[] = [];
  for (const method of owner.methodsWith(ExceptionHandler)) {
    const report = (code: string, message: string, remedy: string): void =>
      context.problems.report({ code, place: method.name, message, remedy });
    const respond = compileResponder(method, context);
    for (const [index, types] of ExceptionHandler.all(method.ownMarkers).entries()) {
      const produces = ExceptionHandler.produces.all(method.ownMarkers)[index]!.flatMap((text) => {
        const type = MediaType.parse(text);
        if (!type) report('INVALID_CONTROLLER', `${text} is not a media type.`, 'Write one such as text/html.');
        return type ?? [];
      });
      for (const type of types) {
        if (typeof type !== 'function' || !type.prototype) {
          report('INVALID_CONTROLLER', `${nameOf(type)} is not an error class.`, 'Check its import.');
          continue;
        }
        const entry = { method, respond, prototype: type.prototype as object, produces };
        const twin = entries.find((other) => areTwins(entry, other))?.method;
        if (twin) report('DUPLICATE_EXCEPTION_HANDLER', `${type.name} is also handled by ${twin.name}.`, 'Remove one.');
        entries.push(entry);
      }
    }
  }
  return entries;
}

function areTwins(a: Entry, b: Entry): boolean {
  if (a.method === b.method || a.prototype !== b.prototype) return false;
  const [ours, theirs] = [a.produces.map(String), b.produces.map(String)];
  return ours.length + theirs.length === 0 || ours.some((type) => theirs.includes(type));
}

/** The entries that take an error, those of the closest class first. */
function entriesFor(entries: readonly Entry[], error: Error): Entry[] {
  // An error from another realm, such as a test runner's sandbox, has an Error.prototype of its own.
  const prototypes = new Set<unknown>();
  for (let link: unknown = error; link; link = Object.getPrototypeOf(link)) prototypes.add(link);
  return [...prototypes.add(Error.prototype)].flatMap((link) => entries.filter(({ prototype }) => prototype === link));
}

/**
 * The entry that produces what the client wants most, with the types that it may write. Of equals the closest class wins,
 * and then one that names a type which the client names. One without `produces` suits any client.
 */
function negotiate(entries: readonly Entry[], accepted: readonly MediaType[]): [Entry, MediaType[]] | undefined {
  const rankOf = ({ produces }: Entry): number =>
    produces.length === 0 ? 0 : Math.min(...produces.map((type) => acceptRank(accepted, type)));
  const best = Math.min(...entries.map(rankOf));
  if (best === Infinity) return undefined;
  const equals = entries.filter((entry) => rankOf(entry) === best);
  const closest = equals.filter(({ prototype }) => prototype === equals[0]!.prototype);
  const asksForAnything = accepted[best]!.type === '*';
  const entry = closest.find(({ produces }) => (produces.length === 0) === asksForAnything) ?? closest[0]!;
  return [entry, acceptable(accepted, entry.produces, (type) => type)];
}
