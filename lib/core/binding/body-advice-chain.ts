import type { Context } from 'koa';
import { type Awaitable, firstAnswer, passAlong } from '../../support/awaitable.js';
import type { BodyAdvice } from '../controller/body-advice.js';
import type { Parameter } from '../controller/handler-method.js';

/** The request hooks of the advice that applies to one argument, in order. */
export class BodyAdviceChain {
  /** Whether a hook wants the bytes. */
  readonly needsBytes: boolean;
  readonly #before: readonly BodyAdvice[];
  readonly #after: readonly BodyAdvice[];
  readonly #empty: readonly BodyAdvice[];

  constructor(private readonly parameter: Parameter) {
    const all = parameter.handler.controller.advice.map((advice) => advice.hooks);
    this.#before = all.filter((hooks) => hooks.beforeBodyRead !== undefined);
    this.#after = all.filter((hooks) => hooks.afterBodyRead !== undefined);
    this.#empty = all.filter((hooks) => hooks.handleEmptyBody !== undefined);
    this.needsBytes = this.#before.length > 0;
  }

  beforeRead(bytes: Uint8Array, ctx: Context): Awaitable<Uint8Array> {
    return passAlong(this.#before, bytes, (hooks, current) => hooks.beforeBodyRead!(current, this.parameter, ctx));
  }

  afterRead(value: unknown, ctx: Context): Awaitable<unknown> {
    return passAlong(this.#after, value, (hooks, current) => hooks.afterBodyRead!(current, this.parameter, ctx));
  }

  /** The first body that a hook supplies. */
  supplyBody(ctx: Context): Awaitable<unknown> {
    return firstAnswer(this.#empty, (hooks) => hooks.handleEmptyBody!(this.parameter, ctx));
  }
}
