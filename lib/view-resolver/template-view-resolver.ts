import { stat } from 'node:fs/promises';
import { join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Context } from 'koa';
import { importExports, resolveModule } from '../config/modules.js';
import { MvcError } from '../errors/mvc-error.js';
import { isMissing } from '../http/disk-file.js';
import type { View } from '../model/model.js';
import type { UriVariables } from '../path/uri.js';
import type { StrategyContext } from '../strategy-context.js';
import type { Awaitable } from '../support/awaitable.js';
import type { ViewResolver } from './view-resolver.js';

/** Where templates are, and how one is rendered. */
export interface TemplateOptions {
  folder: string | URL;
  /** Such as `.ejs`. */
  extension: string;
  /**
   * The engine. `data` is the model on top of `locale`, `theme`, `basePath`, `link(name, variables)` and `errors`,
   * which has each `BindingResult` by name.
   */
  render(file: string, data: Record<string, unknown>, ctx: Context): Awaitable<string>;
  /** Default: `text/html`. */
  mediaType?: string;
}

/** Finds `folder/name.extension` and renders it with any engine. A name cannot leave the folder. */
export class TemplateViewResolver implements ViewResolver {
  readonly #options: TemplateOptions;
  readonly #folder: string;
  /** Only views that exist are kept, under one spelling each, so it is no larger than the folder. */
  readonly #found = new Map<string, View & { file: string }>();

  constructor(options: TemplateOptions) {
    this.#options = options;
    this.#folder = options.folder instanceof URL ? fileURLToPath(options.folder) : resolve(options.folder);
  }

  async resolveViewName(name: string): Promise<View | undefined> {
    const [file] = this.locationsOf(name);
    if (file === undefined) return undefined;
    const key = file.toLowerCase();
    if (this.#found.get(key)?.file === file) return this.#found.get(key);
    const stats = await stat(file).catch((error: NodeJS.ErrnoException) => {
      if (!isMissing(error)) throw error;
    });
    if (!stats?.isFile()) return undefined;
    const view = {
      file,
      mediaType: this.#options.mediaType ?? 'text/html',
      render: (model: object, ctx: Context) => this.#render(file, model, ctx),
    };
    this.#found.set(key, view);
    return view;
  }

  locationsOf(name: string): string[] {
    const extension = this.#options.extension.replace(/^\.?(?=.)/, '.');
    const escapes = name.split('/').some((segment) => segment.startsWith('.') || /[\\:\0]/.test(segment));
    return escapes ? [] : [join(this.#folder, name.endsWith(extension) ? name : name + extension)];
  }

  async #render(file: string, model: object, ctx: Context): Promise<void> {
    const { mvc } = ctx;
    const locale = await mvc.locale();
    const link = (name: string, variables?: UriVariables): string => mvc.link(name, variables);
    const errors = Object.fromEntries(mvc.bindingResults);
    ctx.body = await this.#options.render(
      file,
      { locale, theme: await mvc.theme(), basePath: mvc.basePath, link, errors, ...model },
      ctx,
    );
  }
}

interface Eta {
  renderAsync(name: string, data: object): Promise<string>;
}

/** Renders the templates in `view.folder` with eta, which escapes what it prints and is loaded on first use. */
export class EtaViewResolver extends TemplateViewResolver {
  constructor({ settings }: StrategyContext) {
    const folder = settings.path('view.folder') ?? '';
    const extension = settings.string('view.extension');
    const cache =
      settings.string('view.cache') === '' ? process.env['NODE_ENV'] === 'production' : settings.boolean('view.cache');
    let engine: Promise<Eta> | undefined;
    super({
      folder,
      extension,
      async render(file, data) {
        const eta = await (engine ??= loadEta({
          views: resolve(folder),
          defaultExtension: extension,
          cache,
          autoEscape: true,
        }));
        return eta.renderAsync(relative(resolve(folder), file), data);
      },
    });
  }
}

async function loadEta(options: object): Promise<Eta> {
  const url = (await resolveModule('eta', new URL(import.meta.url))) ?? (await resolveModule('eta', undefined));
  if (!url)
    throw new MvcError(
      'NO_TEMPLATE_ENGINE',
      'Templates need eta: run npm install eta, or list a TemplateViewResolver for another engine.',
    );
  const { Eta } = (await importExports(url)) as { Eta: new (options: object) => Eta };
  // An absent value prints as nothing, not as "undefined".
  return new Eta({ ...options, autoFilter: true, filterFunction: (value: unknown) => value ?? '' });
}
