import type { Context } from 'koa';
import { NotAcceptableError } from '../errors/protocol-errors.js';
import { acceptable } from '../http/accept.js';
import { MediaType } from '../http/media-type.js';
import type { View } from '../model/model.js';
import type { StrategyContext } from '../strategy-context.js';
import { commaList } from '../support/text.js';
import type { ViewResolver } from './view-resolver.js';

/**
 * Chooses by `Accept` among the views that the resolvers after it have for a name, where those state a media type.
 * Each type in `view.alternatives` adds one more: the whole model, written by the message converters.
 */
export class NegotiatingViewResolver implements ViewResolver {
  readonly #alternatives: readonly View[];

  constructor(private readonly context: StrategyContext) {
    const types = context.settings.parse('view.alternatives', 'a list of media types', (text) =>
      commaList(text).every((type) => MediaType.parse(type)?.concrete) ? commaList(text) : undefined,
    );
    const render: View['render'] = (model, ctx) => context.strategies.MessageConverter.write(model, ctx);
    this.#alternatives = (types ?? []).map((mediaType) => ({ mediaType, render }));
  }

  async resolveViewName(name: string, ctx: Context): Promise<View | undefined> {
    const { ViewResolver: resolvers, ContentNegotiationStrategy: negotiation } = this.context.strategies;
    const views: View[] = [];
    for (const resolver of resolvers.members.slice(resolvers.members.indexOf(this) + 1)) {
      const view = await resolver.resolveViewName(name, ctx);
      if (view?.mediaType) views.push(view);
      else if (view && views.length === 0) return view;
    }
    // A misspelt name must be an error, not a way to get the bare model.
    if (views.length === 0) return undefined;
    views.push(...this.#alternatives);
    if (views.every((view) => view.mediaType === views[0]!.mediaType)) return views[0];

    ctx.vary('Accept');
    const accepted = ctx.mvc.produces ?? (await negotiation.resolveMediaTypes(ctx));
    const chosen =
      acceptable(accepted, views, (view) => MediaType.of(view.mediaType!))[0] ?? (ctx.mvc.error && views[0]);
    if (!chosen) throw new NotAcceptableError(views.map((view) => view.mediaType!));
    return chosen;
  }

  locationsOf(): string[] {
    return [];
  }
}
