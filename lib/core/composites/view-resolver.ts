import type { Context } from 'koa';
import { type Awaitable, firstAnswer } from '../../support/awaitable.js';
import { nameOf } from '../../support/objects.js';
import { quote } from '../../support/text.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import type { View } from '../model/model.js';
import { Composite, type Strategy } from './strategy.js';

/** Finds a view by its name. */
export interface ViewResolver extends Strategy {
  /** The view, or `undefined` to leave it to the next resolver. */
  resolveViewName(name: string, ctx: Context): Awaitable<View | undefined>;
  /** Where it looked, for the error that says a view is missing. Default: the resolver's name. */
  locationsOf?(name: string): readonly string[];
}

/** Takes the view of the first resolver that has one. */
export class ViewResolvers extends Composite<ViewResolver> {
  /** Rejects, with every place that was looked in, if no resolver has the view. */
  async resolveViewName(name: string, ctx: Context): Promise<View> {
    const view = await firstAnswer(this.members, (resolver) => resolver.resolveViewName(name, ctx));
    if (view) return view;
    const places = this.members.flatMap((resolver) => resolver.locationsOf?.(name) ?? nameOf(resolver));
    const search = places.length > 0 ? `Looked in: ${places.join(', ')}.` : 'No ViewResolver takes such a name.';
    const hint = 'If it was meant as the body, use @RestController or @ResponseBody().';
    throw new MvcError('VIEW_NOT_FOUND', `There is no view named ${quote(name)}. ${search} ${hint}`);
  }
}
