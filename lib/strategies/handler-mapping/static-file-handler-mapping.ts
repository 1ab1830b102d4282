import { realpath, stat } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import type { Context } from 'koa';
import { type HandlerMapping, type Route, StartupError, type StaticFolder, type StrategyContext } from 'koa-webmvc';
import { locate, PathIndex } from 'koa-webmvc/toolkit';
import { didYouMean } from '../../support/text.js';
import { StaticFileHandler } from './static-file-handler.js';

const OPTIONS: readonly string[] = ['root', 'cacheControl', 'index'] satisfies (keyof StaticFolder)[];

/** Serves the `staticFiles` option. A path with no file behind it is left to later mappings and middleware. */
export class StaticFileHandlerMapping implements HandlerMapping {
  readonly #context: StrategyContext;
  readonly #routes: Route[] = [];
  readonly #index = new PathIndex<StaticFileHandler>();

  constructor(context: StrategyContext) {
    this.#context = context;
  }

  async init(): Promise<void> {
    const { options, problems } = this.#context;
    for (const [pattern, given] of Object.entries(options.staticFiles ?? {})) {
      const folder = typeof given === 'string' || given instanceof URL ? { root: given } : given;
      await problems.checkAsync(`options.staticFiles['${pattern}']`, () => this.#add(pattern, folder));
    }
  }

  async #add(text: string, folder: StaticFolder): Promise<void> {
    const unknown = Object.keys(folder).find((key) => !OPTIONS.includes(key));
    if (unknown)
      throw StartupError.of('INVALID_OPTION', `There is no option ${unknown}.`, didYouMean(unknown, OPTIONS));

    const pattern = this.#context.pattern(text);
    const prefixLength = pattern.segments.findIndex((segment) => segment.kind !== 'literal');
    if (prefixLength === -1) {
      throw StartupError.of(
        'INVALID_OPTION',
        'The pattern has no wildcard to stand for the files.',
        `Write ${text.replace(/\/$/, '')}/**.`,
      );
    }
    const handler = new StaticFileHandler(await realFolder(folder.root), prefixLength, folder);
    this.#index.add(pattern, handler);
    this.#routes.push({ pattern: pattern.text, methods: ['GET'], handler });
  }

  routes(): readonly Route[] {
    return this.#routes;
  }

  getHandler(ctx: Context): Promise<unknown> | undefined {
    const { mvc } = ctx;
    const best = this.#index.best(mvc.path);
    return best?.value.find(ctx).then((found) => {
      if (!found) return undefined;
      if (mvc.method !== 'GET' && mvc.method !== 'HEAD') {
        mvc.allow(['GET']);
        return undefined;
      }
      mvc.matched(best.pattern, best.variables);
      mvc.aliases = [found.segments];
      return best.value;
    });
  }
}

async function realFolder(root: string | URL | undefined): Promise<string> {
  // An empty root, as from an unset variable, would otherwise serve the whole working directory.
  if (!root) throw StartupError.of('INVALID_OPTION', 'It names no folder.', 'Give its root.');
  const location = locate(root);
  const stats = await stat(location).catch(() => undefined);
  if (!stats?.isDirectory())
    throw StartupError.of('INVALID_OPTION', `${fileURLToPath(location)} is not a folder.`, 'Correct the path.');
  return realpath(location);
}
