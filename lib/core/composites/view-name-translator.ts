import type { Context } from 'koa';
import { andThen, type Awaitable, firstAnswer } from '../../support/awaitable.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { Composite, type Strategy } from './strategy.js';

/** Names the view of a handler that did not name one. */
export interface ViewNameTranslator extends Strategy {
  /** The name, or `undefined` to leave it to the next translator. */
  getViewName(ctx: Context): Awaitable<string | undefined>;
}

/** Takes the name from the first translator that has one. */
export class ViewNameTranslators extends Composite<ViewNameTranslator> {
  getViewName(ctx: Context): Awaitable<string> {
    const answer = firstAnswer(this.members, (translator) => translator.getViewName(ctx));
    return andThen(answer, (name) => {
      if (name !== undefined) return name;
      throw new MvcError('VIEW_NOT_FOUND', `No ViewNameTranslator names a view for ${ctx.path}.`);
    });
  }
}
