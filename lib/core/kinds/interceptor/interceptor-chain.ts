import type { Context } from 'koa';
import { andThen, type Awaitable, firstMatch, isPromise } from '../../../support/awaitable.js';
import { nameOf } from '../../../support/objects.js';
import { reportError } from '../../../web/errors/thrown.js';
import { isAnswered } from '../../../web/http/response-state.js';
import type { InterceptorHooks } from './interceptor-hooks.js';

/** Some interceptors, in each order in which they run. */
export type Lineup = Readonly<Record<'forwards' | 'backwards' | 'around', readonly InterceptorHooks[]>>;

export function lineUp(forwards: readonly InterceptorHooks[]): Lineup {
  return { forwards, backwards: forwards.toReversed(), around: forwards.filter((hooks) => hooks.around !== undefined) };
}

/** One request's interceptors. Each hook is called as a test for `firstMatch`, which only a refusal passes. */
export class InterceptorChain {
  /** Whether a `preHandle` ended the request. */
  refused = false;
  /** How many `preHandle`s have passed. */
  passed = 0;
  #wrapped = false;

  constructor(
    readonly lineup: Lineup,
    readonly ctx: Context,
    readonly handler: unknown,
  ) {}

  preHandle(): Awaitable<boolean> {
    return andThen(firstMatch(this.lineup.forwards, preHandle, this), isNone);
  }

  /** The `around` hooks, if there are any to run. They run once: not again for what the handler calls, nor for an exception handler. */
  takeAround(): readonly InterceptorHooks[] | undefined {
    const { around, forwards } = this.lineup;
    if (around.length === 0 || this.#wrapped || this.passed < forwards.length || this.ctx.mvc.error) return undefined;
    this.#wrapped = true;
    return around;
  }

  postHandle(): Awaitable<unknown> {
    return firstMatch(this.lineup.backwards, postHandle, this);
  }

  /** Runs the hook of each interceptor that passed, even if some fail, and reports their failures. */
  afterCompletion(error: Error | undefined): Awaitable<unknown> {
    const { backwards } = this.lineup;
    const skipped = backwards.length - this.passed;
    return firstMatch(skipped === 0 ? backwards : backwards.slice(skipped), afterCompletion, this, error);
  }
}

function preHandle(hooks: InterceptorHooks, chain: InterceptorChain): Awaitable<boolean> {
  return andThen(hooks.preHandle?.(chain.ctx, chain.handler), isRefusal, hooks, chain);
}

function isRefusal(verdict: boolean | void, hooks: InterceptorHooks, chain: InterceptorChain): boolean {
  const { ctx } = chain;
  // `null`, 0 and '' refuse too: a guard that returns `user && user.admin` must not let anyone by.
  chain.refused = verdict !== undefined && !verdict;
  ctx.mvc.trace?.(undefined, `interceptor ${nameOf(hooks)} ${chain.refused ? 'refused' : 'passed'}`);
  if (!chain.refused) chain.passed++;
  else if (!isAnswered(ctx)) ctx.status = 403;
  return chain.refused;
}

function isNone(refuser: InterceptorHooks | undefined): boolean {
  return refuser === undefined;
}

function postHandle(hooks: InterceptorHooks, { ctx, handler }: InterceptorChain): Awaitable<boolean> {
  return andThen(hooks.postHandle?.(ctx, handler), goOn);
}

function afterCompletion(hooks: InterceptorHooks, chain: InterceptorChain, error?: Error): Awaitable<boolean> {
  try {
    const done = hooks.afterCompletion?.(chain.ctx, chain.handler, error);
    return isPromise(done) && Promise.resolve(done).then(goOn, report.bind(undefined, chain));
  } catch (failure) {
    return report(chain, failure);
  }
}

function report({ ctx }: InterceptorChain, failure: unknown): false {
  reportError(ctx, failure);
  return false;
}

function goOn(): false {
  return false;
}
