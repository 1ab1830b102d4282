import type { Context } from 'koa';
import { MediaType, NotAcceptableError, type StrategyContext, type View, type ViewResolver } from '../../api.js';
import { acceptable, presetType } from '../../toolkit.js';
import { commaList } from '../../support/text.js';

/**
 * Chooses by `Accept` among the views that the resolvers after it have for a name, where those state a media type.
 * Each type in `view.alternatives` adds one more: the whole model, written by the message converters.
 */
export class NegotiatingViewResolver implements ViewResolver {
  readonly #alternatives: readonly View[];

  constructor(private readonly context: StrategyContext) {
    const types = context.settings.parse('view.alternatives', 'a list of media types', parseConcreteTypes) ?? [];
    const render: View['render'] = (model, ctx) => context.strategies.MessageConverter.write(model, ctx);
    this.#alternatives = types.map((mediaType) => ({ mediaType, render }));
  }

  async resolveViewName(name: string, ctx: Context): Promise<View | undefined> {
    const { members } = this.context.strategies.ViewResolver;
    const views: View[] = [];
    for (const resolver of members.slice(members.indexOf(this) + 1)) {
      const view = await resolver.resolveViewName(name, ctx);
      if (view?.mediaType) views.push(view);
      else if (view && views.length === 0) return view;
    }
    // A misspelt name must be an error, not a way to get the bare model.
    return views.length === 0 ? undefined : this.#choose([...views, ...this.#alternatives], ctx);
  }

  locationsOf(): string[] {
    return [];
  }

  async #choose(views: readonly View[], ctx: Context): Promise<View> {
    const first = views[0]!;
    if (views.every((view) => view.mediaType === first.mediaType)) return first;
    const bestFor = (types: readonly MediaType[]): View | undefined =>
      acceptable(types, views, (view) => MediaType.of(view.mediaType!))[0];

    const preset = presetType(ctx);
    if (preset) return bestFor([preset]) ?? first;
    ctx.vary('Accept');
    if (ctx.mvc.produces) return bestFor(ctx.mvc.produces) ?? first;

    const chosen = bestFor(await this.context.strategies.ContentNegotiationStrategy.resolveMediaTypes(ctx));
    if (chosen) return chosen;
    // An error is better shown in a type that the client did not ask for than hidden behind a 406.
    if (ctx.mvc.error) return first;
    throw new NotAcceptableError(views.map((view) => view.mediaType!));
  }
}

function parseConcreteTypes(text: string): string[] | undefined {
  const types = commaList(text);
  return types.every((type) => MediaType.parse(type)?.concrete) ? types : undefined;
}
