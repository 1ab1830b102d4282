import { relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Eta } from 'eta';
import { MvcError, type Settings, type StartupError } from '../../api.js';
import { importPeer, readTextFile } from '../../toolkit.js';

type Render = (file: string, data: object) => Promise<string>;

/** Code for the start of each template. eta 4 gives a partial the data of the template that includes it, and eta 3 does not. */
const INHERIT_DATA =
  '[include, includeAsync] = [include, includeAsync].map((plain) => (name, data) => plain(name, { ...it, ...data }));';

/** The templates that the `view.*` settings describe. eta is loaded when the first of them is rendered. */
export function etaTemplates(settings: Settings): { folder: string; extension: string; render: Render } {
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
export function withDot(extension: string): string {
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
