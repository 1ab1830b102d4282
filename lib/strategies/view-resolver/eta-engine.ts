import { relative, resolve } from 'node:path';
import { MvcError, type Settings } from 'koa-webmvc';
import { importPeer } from 'koa-webmvc/toolkit';

interface Eta {
  renderAsync(name: string, data: object): Promise<string>;
}

interface EtaTemplates {
  folder: string;
  extension: string;
  render(file: string, data: object): Promise<string>;
}

/** The templates that the `view.*` settings describe. eta is loaded when the first of them is rendered. */
export function etaTemplates(settings: Settings): EtaTemplates {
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
      return eta.renderAsync(relative(folder, file), data);
    },
  };
}

/** `ejs` and `.ejs` are the same extension. */
export function withDot(extension: string): string {
  return extension === '' || extension.startsWith('.') ? extension : `.${extension}`;
}

async function loadEta(options: object): Promise<Eta> {
  const library = await importPeer('eta');
  if (!library) {
    const remedy = 'run npm install eta, or list a TemplateViewResolver for another engine';
    throw new MvcError('NO_TEMPLATE_ENGINE', `Templates need eta: ${remedy}.`);
  }
  const { Eta } = library as { Eta: new (options: object) => Eta };
  // An absent value prints as nothing, not as "undefined".
  return new Eta({ ...options, autoEscape: true, autoFilter: true, filterFunction: (value: unknown) => value ?? '' });
}
