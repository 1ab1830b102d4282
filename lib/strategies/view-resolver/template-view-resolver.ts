import { join } from 'node:path';
import type { Context } from 'koa';
import type { StrategyContext, UriVariables, View, ViewResolver } from '../../api.js';
import type { Awaitable } from '../../support/awaitable.js';
import { absolutePath, statFile } from '../../support/files.js';
import { etaTemplates, withDot } from './eta-engine.js';

/** `..`, hidden files, and what Windows takes for a separator, a drive or a stream. */
const LEAVES_FOLDER = /(?:^|\/)\.|[\\:]/;

/** Where templates are, and how one is rendered. */
export interface TemplateOptions {
  /** A relative path starts at the working directory. */
  folder: string | URL;
  /** Such as `.ejs`. */
  extension: string;
  /**
   * The engine. `data` is the model on top of the path variables, `locale`, `timeZone`, `theme`, `basePath`,
   * `link(name, variables)`, `errors`, which has each `BindingResult` by name, and `t(key, values)` if there are messages.
   */
  render(file: string, data: Record<string, unknown>, ctx: Context): Awaitable<string>;
  /** Default: `text/html`. */
  mediaType?: string;
}

/** Finds `folder/name.extension` and renders it with any engine. A name cannot leave the folder. */
export class TemplateViewResolver implements ViewResolver {
  readonly #options: TemplateOptions;
  readonly #folder: string;
  readonly #extension: string;
  /** The files that are known to exist, by their lower-case names, so that other spellings cannot make it grow. */
  readonly #found = new Map<string, string>();

  constructor(options: TemplateOptions) {
    this.#options = options;
    this.#folder = absolutePath(options.folder);
    this.#extension = withDot(options.extension);
  }

  async resolveViewName(name: string): Promise<View | undefined> {
    const [file] = this.locationsOf(name);
    if (file === undefined || !(await this.#exists(file))) return undefined;
    return {
      mediaType: this.#options.mediaType ?? 'text/html',
      render: async (model, ctx) => {
        ctx.body = await this.#options.render(file, { ...(await standardData(ctx)), ...model }, ctx);
      },
    };
  }

  locationsOf(name: string): string[] {
    if (LEAVES_FOLDER.test(name) || name.includes('\0')) return [];
    return [join(this.#folder, name.endsWith(this.#extension) ? name : name + this.#extension)];
  }

  async #exists(file: string): Promise<boolean> {
    const key = file.toLowerCase();
    if (this.#found.get(key) !== file && (await statFile(file))) this.#found.set(key, file);
    return this.#found.get(key) === file;
  }
}

/** Renders the templates in `view.folder` with eta, which escapes what it prints and is loaded on first use. */
export class EtaViewResolver extends TemplateViewResolver {
  constructor({ settings }: StrategyContext) {
    super(etaTemplates(settings));
  }
}

/** What every template can read besides its model. */
async function standardData(ctx: Context): Promise<Record<string, unknown>> {
  const { mvc } = ctx;
  const messages = mvc.context.strategies.MessageSource;
  return {
    ...mvc.variables,
    locale: await mvc.locale(),
    timeZone: await mvc.timeZone(),
    theme: await mvc.theme(),
    basePath: mvc.basePath,
    link: (name: string, variables?: UriVariables): string => mvc.link(name, variables),
    errors: Object.fromEntries(mvc.bindingResults),
    ...(!messages.empty && { t: await messages.translator(ctx) }),
  };
}
