import type { Context } from 'koa';
import { andThen, attempt, type Awaitable, firstMatch } from '../../support/awaitable.js';
import { hasTag, isObject, isPlainData, nameOf } from '../../support/objects.js';
import { isChunk, isStreamable } from '../../support/streams.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import type { Problems } from '../../web/errors/problems.js';
import { hasBody, isAnswered, isStreaming, presetType } from '../../web/http/response-state.js';
import { holdErrors } from '../../web/http/stream-source.js';
import type { DeclaredType } from '../../web/schema/declared-type.js';
import type { Controllers } from '../controller/controllers.js';
import { DeclaredBodies } from '../controller/declared-bodies.js';
import { DefinedError } from '../controller/define-error.js';
import { checkResult } from '../controller/second-copy.js';
import { discardResult, streamOf } from '../results/unsent-streams.js';
import { Composite, type Strategy, takesPlainData } from './strategy.js';

/**
 * Deals with one kind of result: it answers on `ctx`, sets `ctx.mvc.view`, or hands a value on to the composite.
 * `ctx.mvc.writesBody` tells a `@RestController`'s result from a `@Controller`'s.
 */
export interface ReturnValueHandler extends Strategy {
  /** Set if it never takes an array or an object literal that is a body, so that it is not asked about those. Default: false. */
  readonly skipsPlainData?: boolean;
  supports(value: unknown, ctx: Context): Awaitable<boolean>;
  /** It may be async. If it sets no body but returns a stream, that is sent. Anything else that it returns is ignored. */
  handle(value: unknown, ctx: Context): unknown;
}

/** The part of a `StrategyContext` that `compile` needs. Importing that type would make a cycle. */
type StartupContext = { settings: { boolean(key: string): boolean }; controllers: Controllers; problems: Problems };

export class ReturnValueHandlers extends Composite<ReturnValueHandler> {
  /** @internal */
  readonly declared = new DeclaredBodies();
  #forPlainData: readonly ReturnValueHandler[] | undefined;

  /** @internal Compiles every handler's `ResponseBody(type)`. */
  compile({ settings, controllers, problems }: StartupContext): void {
    const methods = [...controllers.all, ...controllers.advice].flatMap((owner) => owner.methods);
    this.declared.compile(methods, settings, problems);
  }

  /** Gives a result to the first member that supports it. If that fails, a stream in the result is closed. */
  handle(value: unknown, ctx: Context): Awaitable<void> {
    if (ctx.mvc.writesBody && isPlainData(value)) {
      return this.#delegate((this.#forPlainData ??= this.members.filter(takesPlainData)), value, ctx);
    }
    // What `(res) => res.end()` returns is no result.
    if (value === ctx.res) return this.handle(undefined, ctx);
    // As a body, it would be a success that holds all its fields.
    if (value instanceof DefinedError) throw value;
    checkResult(value);
    const stream = streamOf(value);
    if (!stream) return this.#delegate(this.members, value, ctx);
    holdErrors(stream);
    return attempt(
      () => this.#delegate(this.members, value, ctx),
      (error) => {
        discardResult(stream);
        throw error;
      },
    );
  }

  /** @internal Takes what an adapter gave, which may be a promise, or `undefined` if there is nothing left to do. */
  handleAny(result: unknown, ctx: Context): Awaitable<void> {
    return andThen(result, this.#handleSettled, ctx);
  }

  readonly #handleSettled = (result: unknown, ctx: Context): Awaitable<void> =>
    result !== undefined ? this.handle(result, ctx) : ctx.mvc.handlerMethod ? undefined : this.#pickAssignedBody(ctx);

  /** Hands on a value that is the body, even if the handler otherwise names views. */
  handleBody(value: unknown, ctx: Context): Awaitable<void> {
    ctx.mvc.writesBody = true;
    return this.handle(value, ctx);
  }

  /**
   * A body with only the fields that the handler's `ResponseBody(type)` declares. Writing a body does this by itself.
   * Call it to wrap the body first: what is written afterwards is not picked again.
   */
  pick(body: unknown, ctx: Context): Awaitable<unknown> {
    const declared = this.declared.of(ctx);
    if (!declared) return body;
    this.declared.release(ctx);
    return body === undefined || body === null ? body : declared.body(body);
  }

  /** The type that `ResponseBody` declares for what is being written, which depends on the status. */
  declaredType(ctx: Context): DeclaredType | undefined {
    return this.declared.typeOf(ctx);
  }

  /** Whether that type is nullable, so that `null` is a body rather than the lack of one. */
  declaresNull(ctx: Context): boolean {
    return this.declared.takesNull(ctx);
  }

  /** What picks the declared fields of each item of a stream; `undefined` if all are written. */
  itemPicker(ctx: Context): ((item: unknown) => Awaitable<unknown>) | undefined {
    return this.declared.of(ctx)?.item;
  }

  #delegate(handlers: readonly ReturnValueHandler[], value: unknown, ctx: Context): Awaitable<void> {
    return andThen(firstMatch(handlers, supports, value, ctx), this.#give, value, ctx);
  }

  readonly #give = (handler: ReturnValueHandler | undefined, value: unknown, ctx: Context): Awaitable<void> => {
    if (!handler) throw unhandled(ctx);
    ctx.mvc.trace?.(undefined, `result handled by ${nameOf(handler)}`);
    return andThen(handler.handle(value, ctx), this.#conclude, handler, value, ctx);
  };

  readonly #conclude = (
    returned: unknown,
    handler: ReturnValueHandler,
    given: unknown,
    ctx: Context,
  ): Awaitable<void> => {
    // What it was given would only come back to it.
    if (isStreamable(returned) && returned !== given && !hasBody(ctx)) return this.handleBody(returned, ctx);
    if (isAnswered(ctx) || ctx.mvc.view !== undefined) return this.#pickAssignedBody(ctx);
    const fault = `The ReturnValueHandler ${nameOf(handler)} took a result and did not answer.`;
    const remedy = 'Answer on ctx, or hand a value to ctx.mvc.context.strategies.ReturnValueHandler.';
    throw new MvcError('UNHANDLED_RESULT', `${fault} ${remedy}`);
  };

  /** An object on `ctx.body` would be serialised by Koa, with all its fields. */
  #pickAssignedBody(ctx: Context): Awaitable<void> {
    const { body } = ctx.response;
    const declared = isObject(body) && !isChunk(body) ? this.declared.of(ctx) : undefined;
    if (!declared) return;
    if (!isStreaming(ctx)) return andThen(declared.body(body), (picked) => void (ctx.body = picked));
    if (!presetType(ctx)?.isJson || (!hasTag(body, 'Response') && !(body instanceof Blob))) return;
    const fault = `${nameOf(ctx.mvc.handlerMethod)} put JSON on ctx.body in a Response or a Blob, whose fields cannot be picked there.`;
    throw new MvcError('NOT_WRITABLE', `${fault} Return it instead.`);
  }
}

function supports(handler: ReturnValueHandler, value: unknown, ctx: Context): Awaitable<boolean> {
  return handler.supports(value, ctx);
}

function unhandled(ctx: Context): MvcError {
  const hint = ctx.mvc.writesBody ? '' : ' To send it as the body, add @ResponseBody().';
  const handler = nameOf(ctx.mvc.handlerMethod ?? ctx.mvc.handler);
  return new MvcError('UNHANDLED_RESULT', `No ReturnValueHandler takes what ${handler} returned.${hint}`);
}
