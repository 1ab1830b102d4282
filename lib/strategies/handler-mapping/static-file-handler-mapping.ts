import { realpath, stat } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import type { Context } from 'koa';
import {
  CacheControl,
  type HandlerMapping,
  type PathPattern,
  type Route,
  StartupError,
  type StaticFolder,
  type StrategyContext,
} from '../../api.js';
import { locate, PathIndex } from '../../toolkit.js';
import { firstAnswer } from '../../support/awaitable.js';
import { toList } from '../../support/objects.js';
import { didYouMean } from '../../support/text.js';
import { StaticFileHandler } from './static-file-handler.js';

const OPTIONS: readonly string[] = [
  'root',
  'cacheControl',
  'index',
  'precompressed',
  'fallback',
] satisfies (keyof StaticFolder)[];

/** Serves the `staticFiles` option. A path with no file behind it is left to later mappings and middleware. */
export class StaticFileHandlerMapping implements HandlerMapping {
  readonly listsAllRoutes: boolean = true;
  readonly #routes: Route[] = [];
  readonly #index = new PathIndex<StaticFileHandler>();

  constructor(private readonly context: StrategyContext) {}

  async init(): Promise<void> {
    const { options, problems } = this.context;
    for (const [pattern, given] of Object.entries(options.staticFiles ?? {})) {
      const isRoot = typeof given === 'string' || given instanceof URL || Array.isArray(given);
      const folder = (isRoot ? { root: given } : given) as StaticFolder;
      await problems.checkAsync(`options.staticFiles['${pattern}']`, () => this.#add(pattern, folder));
    }
  }

  async #add(text: string, folder: StaticFolder): Promise<void> {
    const unknown = Object.keys(folder).find((key) => !OPTIONS.includes(key));
    if (unknown) refuse(`There is no option ${unknown}.`, didYouMean(unknown, OPTIONS));
    for (const [name, expected] of doubtfulValues(folder)) {
      const place = `options.staticFiles['${text}']`;
      this.context.problems.warn({
        code: 'INVALID_OPTION',
        place,
        message: `The value of ${name} is not valid.`,
        remedy: `Give ${expected}.`,
      });
    }

    const pattern = this.context.pattern(text);
    const prefixLength = pattern.segments.findIndex((segment) => segment.kind !== 'literal');
    if (prefixLength === -1) {
      refuse('The pattern has no wildcard to stand for the files.', `Write ${text.replace(/\/$/, '')}/**.`);
    }
    const given = toList(folder.root);
    const roots = await Promise.all((given.length > 0 ? given : [undefined]).map(realFolder));
    const handler = new StaticFileHandler(roots, prefixLength, folder);
    await handler.checkFallback();
    this.#index.add(pattern, handler);
    this.#routes.push({ pattern: pattern.text, methods: ['GET'], handler });
  }

  routes(): readonly Route[] {
    return this.#routes;
  }

  getHandler(ctx: Context): Promise<unknown> | undefined {
    const best = this.#index.best(ctx.mvc.path);
    return best && this.#find(best.value, best.pattern, best.variables, ctx);
  }

  async #find(
    handler: StaticFileHandler,
    pattern: PathPattern,
    variables: Record<string, string>,
    ctx: Context,
  ): Promise<unknown> {
    const { mvc } = ctx;
    const reads = mvc.method === 'GET' || mvc.method === 'HEAD';
    let found = await handler.find(ctx);
    if (found && !reads) return mvc.allow(['GET']);
    if (!found && reads && handler.offersFallback(ctx)) {
      // The page stands in for paths that the server does not know, so it must not hide those of later mappings.
      const { members } = this.context.strategies.HandlerMapping;
      const position = members.indexOf(this);
      const later =
        position === -1
          ? undefined
          : await firstAnswer(members.slice(position + 1), (mapping) => mapping.getHandler(ctx));
      if (later !== undefined) return later;
      found = await handler.findFallback(ctx);
    }
    if (!found) return undefined;
    mvc.matched(pattern, variables);
    mvc.aliases = [found.segments];
    return handler;
  }
}

/** The options whose values cannot do what was meant, each with what it takes. */
function* doubtfulValues({
  index = false,
  precompressed = false,
  cacheControl = '',
}: StaticFolder): Generator<[string, string]> {
  if (index !== false && (typeof index !== 'string' || /^\.|[/\\]/.test(index)))
    yield ['index', "a file's name, or false"];
  if (typeof precompressed !== 'boolean') yield ['precompressed', 'true or false'];
  if (!isCacheControl(cacheControl)) yield ['cacheControl', 'directives such as { maxAge: 60 }, with ages in seconds'];
}

function isCacheControl(directives: NonNullable<StaticFolder['cacheControl']>): boolean {
  try {
    // The marker refuses what is not a header.
    CacheControl(directives);
    return typeof directives === 'string' || typeof directives === 'object';
  } catch {
    return false;
  }
}

async function realFolder(root: string | URL | undefined): Promise<string> {
  // An empty root, as from an unset variable, would otherwise serve the whole working directory.
  if (!root) refuse('It names no folder.', 'Give its root.');
  const location = locate(root);
  const stats = await stat(location).catch(() => undefined);
  if (!stats?.isDirectory()) refuse(`${fileURLToPath(location)} is not a folder.`, 'Correct the path.');
  return realpath(location);
}

function refuse(message: string, remedy: string): never {
  throw StartupError.of('INVALID_OPTION', message, remedy);
}
