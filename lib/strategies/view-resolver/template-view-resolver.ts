import { join, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Eta } from 'eta';
import type { Context } from 'koa';
import {
  MvcError,
  type Settings,
  type StartupError,
  type StrategyContext,
  type UriVariables,
  type View,
  type ViewResolver,
} from '../../api.js';
import { importPeer, readTextFile } from '../../toolkit.js';
import type { Awaitable } from '../../support/awaitable.js';
import { absolutePath, statFile } from '../../support/files.js';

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

type Render = (file: string, data: object) => Promise<string>;

/** Code for the start of each template. eta 4 gives a partial the data of the template that includes it, and eta 3 does not. */
const INHERIT_DATA =
  '[include, includeAsync] = [include, includeAsync].map((plain) => (name, data) => plain(name, { ...it, ...data }));';

/** The templates that the `view.*` settings describe. eta is loaded when the first of them is rendered. */
function etaTemplates(settings: Settings): { folder: string; extension: string; render: Render } {
  const folder = settings.path('view.folder') ?? resolve();
  const extension = withDot(settings.string('view.extension'));
  const isProduction = process.env['NODE_ENV'] === 'production';
  const cache = settings.string('view.cache') === '' ? isProduction : settings.boolean('view.cache');
  let loading: Promise<Eta> | undefined;
  return {
    folder,
    extension,
    async render(file, data) {
      const eta = await (loading ??= loadEta({ views: folder, defaultExtension: extension, cache }));
      // To eta, a name that starts with @ is not a file's.
      return eta.renderAsync(`./${relative(folder, file)}`, data);
    },
  };
}

/** `ejs` and `.ejs` are the same extension. */
function withDot(extension: string): string {
  return extension === '' || extension.startsWith('.') ? extension : `.${extension}`;
}

async function loadEta(options: object): Promise<Eta> {
  // A bundler sees the literal name, and the catch tells it that eta may be absent.
  const library = await import('eta').catch(() => importPeer('eta'));
  if (!library) {
    const remedy =
      'run npm install eta (before bundling, for a bundle), or list a TemplateViewResolver for another engine';
    throw new MvcError('NO_TEMPLATE_ENGINE', `Templates need eta: ${remedy}.`);
  }
  const { Eta } = library as typeof import('eta');
  // An absent value prints as nothing, not as "undefined".
  const eta = new Eta({
    ...options,
    autoEscape: true,
    autoFilter: true,
    filterFunction: (value) => (value ?? '') as string,
    plugins: [{ processAST: (ast) => [{ t: 'e', val: INHERIT_DATA }, ...ast] }],
  });
  eta.readFile = readTemplate;
  return eta;
}

/** Reads a template, a layout or a partial in whatever encoding it was saved. */
function readTemplate(path: string): string {
  try {
    return readTextFile(pathToFileURL(path));
  } catch (error) {
    // The reader speaks of start-up, which is long past.
    const { place, message, remedy, cause } = (error as StartupError).problems[0]!;
    throw new Error(`${place ? `${place}: ` : ''}${message} ${remedy}`, { cause });
  }
}
