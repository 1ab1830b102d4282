import type { Context } from 'koa';
import { MvcError } from '../errors/mvc-error.js';
import { Composite, type Strategy } from '../strategy.js';
import { andThen, type Awaitable, firstAnswer } from '../support/awaitable.js';

/** Names the view of a handler that did not name one. */
export interface ViewNameTranslator extends Strategy {
  getViewName(ctx: Context): Awaitable<string | undefined>;
}

export class ViewNameTranslators extends Composite<ViewNameTranslator> {
  getViewName(ctx: Context): Awaitable<string> {
    return andThen(
      firstAnswer(this.members, (translator) => translator.getViewName(ctx)),
      (name) => {
        if (name === undefined)
          throw new MvcError('VIEW_NOT_FOUND', `No ViewNameTranslator names a view for ${ctx.path}.`);
        return name;
      },
    );
  }
}
