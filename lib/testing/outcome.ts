import type { Context } from 'koa';
import { HandlerMethod, type View } from 'koa-webmvc';

/** How a response was made. A request that reached no dispatcher has only the empty `model` and `flash`. */
export interface MockOutcome {
  /** A controller method's name, such as `Books.show`. Any other handler is given as it is. */
  readonly handler: unknown;
  /** The pattern that matched, such as `/books/{id}`. */
  readonly pattern: string | undefined;
  /** The view's name, or the view. */
  readonly view: string | View | undefined;
  readonly model: Record<string, unknown>;
  /** The flash attributes that were left for the redirect's target. */
  readonly flash: Record<string, unknown>;
  /** What was thrown, even if an exception handler took it. For a stream, read it after the body. */
  readonly error: Error | undefined;
}

export interface MockResponse extends Response {
  readonly mvc: MockOutcome;
}

export function outcomeOf(ctx: Partial<Context> | undefined): MockOutcome {
  const mvc = ctx?.mvc;
  return {
    handler: mvc?.handler instanceof HandlerMethod ? mvc.handler.name : mvc?.handler,
    pattern: mvc?.route,
    view: mvc?.view,
    model: Object.fromEntries(mvc?.model ?? []),
    flash: Object.fromEntries(mvc?.redirectAttributes.flashAttributes ?? []),
    get error() {
      return mvc?.error ?? mvc?.handledError;
    },
  };
}
