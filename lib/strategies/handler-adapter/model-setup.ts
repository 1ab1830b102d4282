import type { Context } from 'koa';
import {
  type ControllerModel,
  type HandlerMethod,
  Model,
  ModelAttribute,
  MvcError,
  RequestMapping,
  SessionAttributes,
  type SessionAttributeStore,
  type StrategyContext,
} from '../../api.js';
import type { Invoker } from '../../toolkit.js';
import type { Awaitable } from '../../support/awaitable.js';
import { getOrAdd, isPlainObject } from '../../support/objects.js';

type Step = (ctx: Context) => Awaitable<unknown>;

/**
 * What runs before a handler and after its result, to fill and keep its model. Both are empty for most REST handlers.
 * The first to set a name wins: flash attributes, then session attributes, then `@ModelAttribute` methods.
 */
export function compileModelSteps(
  handler: HandlerMethod,
  { strategies }: StrategyContext,
  invokerOf: (method: HandlerMethod) => Invoker,
): { before: Step[]; after: Step[] } {
  const before: Step[] = [];
  const after: Step[] = [];
  const methods = attributeMethods(handler.controller);

  if (!handler.writesBody || [handler, ...methods].some(readsModel)) before.push((ctx) => ctx.mvc.takeFlash());

  const kept = SessionAttributes.all(handler).flat();
  if (kept.length > 0) {
    const conversation = new Conversation(kept, strategies.SessionAttributeStore);
    before.push((ctx) => conversation.resume(ctx));
    after.push((ctx) => conversation.keep(ctx));
  }

  for (const method of methods) before.push(runAttributeMethod(method, invokerOf(method)));
  return { before, after };
}

function readsModel({ parameters }: HandlerMethod): boolean {
  return parameters.some(({ type, kind }) => type === Model || kind === 'ModelAttribute');
}

/**
 * The `@ModelAttribute` methods that run before a controller's handlers: its advice's, then its own, except that one
 * which takes an attribute waits for the one that makes it. Those that wait for each other run as they are declared.
 */
function attributeMethods(controller: ControllerModel): HandlerMethod[] {
  const waiting = controller
    .advisedMethodsWith(ModelAttribute)
    .filter((method) => !RequestMapping.of(method.ownMarkers));
  const ordered: HandlerMethod[] = [];
  while (waiting.length > 0) {
    const ready = waiting.findIndex((method) => !waiting.some((other) => needs(method, other)));
    ordered.push(...waiting.splice(Math.max(ready, 0), 1));
  }
  return ordered;
}

/** The step that puts a method's result into the model. A method whose name is already there is not called. */
function runAttributeMethod(method: HandlerMethod, invoke: Invoker): Step {
  const name = attributeName(method);
  if (name === undefined) return async (ctx) => addUnnamed(await invoke(ctx), method, ctx);
  return async (ctx) => {
    const { model } = ctx.mvc;
    const value = model.has(name) ? undefined : await invoke(ctx);
    if (value !== undefined) model.set(name, value);
  };
}

function addUnnamed(value: unknown, method: HandlerMethod, { mvc }: Context): void {
  if (value === undefined || value === null) return;
  if (isPlainObject(value) || value instanceof Map) return mvc.model.addMissing(value);
  const remedy = "Name it, as in @ModelAttribute('name'), or return an object of attributes.";
  throw new MvcError('UNHANDLED_RESULT', `What ${method.name} returned has no name in the model. ${remedy}`);
}

function needs(method: HandlerMethod, other: HandlerMethod): boolean {
  const made = attributeName(other);
  return other !== method && method.parameters.some(({ kind, name }) => kind === 'ModelAttribute' && name === made);
}

function attributeName(method: HandlerMethod): string | undefined {
  return ModelAttribute.of(method.ownMarkers)?.name;
}

/** The attributes that a request has removed from the session. They stay in its model, and a forward must not store them again. */
const ended = new WeakMap<Context, Map<string, unknown>>();

/** The model attributes that one controller's `@SessionAttributes` keeps between requests. */
class Conversation {
  constructor(
    private readonly names: readonly string[],
    private readonly store: SessionAttributeStore,
  ) {}

  /** Puts what is kept into the model. Such a page is one visitor's and soon out of date, so nobody may cache it. */
  async resume(ctx: Context): Promise<void> {
    ctx.set('Cache-Control', 'no-store');
    for (const name of this.names) {
      const value = await this.store.retrieve(ctx, name);
      if (value !== undefined) ctx.mvc.model.addMissing({ [name]: value });
    }
  }

  /** Keeps what the model has now or, if the handler has completed the `SessionStatus`, forgets it all. */
  async keep(ctx: Context): Promise<void> {
    const { complete } = ctx.mvc.sessionStatus;
    for (const name of this.names) await (complete ? this.#end(ctx, name) : this.#update(ctx, name));
  }

  #end(ctx: Context, name: string): Awaitable<unknown> {
    getOrAdd(ended, ctx, () => new Map()).set(name, ctx.mvc.model.get(name));
    return this.store.remove(ctx, name);
  }

  #update(ctx: Context, name: string): Awaitable<unknown> {
    const { model, bindingResults } = ctx.mvc;
    const value = model.get(name);
    if (value === undefined) return model.has(name) ? this.store.remove(ctx, name) : undefined;
    if (ended.get(ctx)?.get(name) === value) return undefined;
    // What failed its checks goes back to the form, but does not replace what is kept.
    return bindingResults.get(name)?.hasErrors() ? undefined : this.store.store(ctx, name, value);
  }
}
