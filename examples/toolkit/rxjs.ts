import type { Context } from 'koa';
import { ResponseBodyEmitter, type ReturnValueHandler } from 'koa-webmvc';
import { isObservable, type Observable } from 'rxjs';

/**
 * Lets a handler return an Observable. Its values go to an emitter, so they are sent as lines of JSON, a JSON array or
 * server-sent events, as the client asks, and `ResponseBody([type])` holds for them.
 *
 * Use it with `dispatcher({ strategies: { ReturnValueHandler: [observables, '...'] } })`.
 */
export const observables: ReturnValueHandler = {
  skipsPlainData: true,

  supports: (value) => isObservable(value),

  handle(source: Observable<unknown>, ctx: Context) {
    const emitter = new ResponseBodyEmitter();
    const subscription = source.subscribe({
      // An Observable cannot be slowed down: past the emitter's queueLimit, a slow client is cut off.
      next: (item) => void emitter.send(item),
      error: (error) => emitter.error(error),
      complete: () => emitter.complete(),
    });
    // This runs however the response ends, also when the client leaves.
    emitter.onCompletion(() => subscription.unsubscribe());
    return ctx.mvc.context.strategies.ReturnValueHandler.handleBody(emitter, ctx);
  },
};
