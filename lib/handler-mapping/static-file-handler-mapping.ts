import { realpath, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Context } from 'koa';
import { locate } from '../config/modules.js';
import { StartupError } from '../errors/startup-error.js';
import { formatCacheControl } from '../http/cache-control.js';
import { DiskFile, isMissing } from '../http/disk-file.js';
import { ResponseEntity } from '../http/response-entity.js';
import { PathIndex } from '../path/path-index.js';
import { encodeValue } from '../path/uri.js';
import type { StrategyContext } from '../strategy-context.js';
import type { HandlerMapping, Route } from './handler-mapping.js';
import type { HttpRequestHandler, StaticFolder } from './handlers.js';

/** Serves the `staticFiles` option. A path with no file behind it is left to later mappings and middleware. */
export class StaticFileHandlerMapping implements HandlerMapping {
  readonly #context: StrategyContext;
  readonly #routes: Route[] = [];
  readonly #index = new PathIndex<Folder>();

  constructor(context: StrategyContext) {
    this.#context = context;
  }

  async init(): Promise<void> {
    for (const [text, given] of Object.entries(this.#context.options.staticFiles ?? {})) {
      await this.#context.problems.checkAsync(`options.staticFiles['${text}']`, async () => {
        const options = typeof given === 'string' || given instanceof URL ? { root: given } : given;
        const pattern = this.#context.pattern(text);
        const fixed = pattern.segments.findIndex((segment) => segment.kind !== 'literal');
        if (fixed === -1)
          throw invalid('The pattern has no wildcard to stand for the files.', `Write ${text.replace(/\/$/, '')}/**.`);
        const root = await realpath(locate(options.root)).catch(() => undefined);
        if (!root || !(await stat(root)).isDirectory())
          throw invalid(`${fileURLToPath(locate(options.root))} is not a folder.`, 'Correct the path.');
        const folder = new Folder(root, fixed, options);
        this.#index.add(pattern, folder);
        this.#routes.push({ pattern: pattern.text, methods: ['GET'], handler: folder });
      });
    }
  }

  routes(): readonly Route[] {
    return this.#routes;
  }

  getHandler(ctx: Context): Promise<Folder | undefined> | undefined {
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

interface Found {
  readonly file: string;
  /** The path that names the file itself, which for a folder is that of its index. */
  readonly segments: readonly string[];
  readonly isIndex: boolean;
}

class Folder implements HttpRequestHandler {
  readonly name = 'static files';
  readonly #found = new WeakMap<Context, Found>();

  constructor(
    private readonly root: string,
    /** How many segments of the path come before the file's. */
    private readonly fixed: number,
    private readonly options: StaticFolder,
  ) {}

  async find(ctx: Context): Promise<Found | undefined> {
    const { segments } = ctx.mvc.path;
    const { index = 'index.html' } = this.options;
    const own = segments.filter((segment) => segment !== '');
    for (const path of [...(segments.at(-1) === '' ? [] : [own]), ...(index ? [[...own, index]] : [])]) {
      const file = await this.#fileAt(path.slice(this.fixed));
      if (file === undefined) continue;
      this.#found.set(ctx, { file, segments: path, isIndex: path !== own });
      return this.#found.get(ctx);
    }
    return undefined;
  }

  async handleRequest(ctx: Context): Promise<ResponseEntity> {
    const { file, segments, isIndex } = this.#found.get(ctx)!;
    // Relative links in an index page need the folder's slash.
    if (isIndex && !ctx.originalUrl.split('?', 1)[0]!.endsWith('/')) {
      const path = [ctx.mvc.basePath, ...segments.slice(0, -1).map(encodeValue), ''].join('/');
      return new ResponseEntity(undefined, { status: 301, headers: { Location: path + ctx.search } });
    }
    const cacheControl = formatCacheControl(this.options.cacheControl ?? 'no-cache');
    return ResponseEntity.ok(await DiskFile.open(file, { name: segments.at(-1)!, inline: true }), { cacheControl });
  }

  async #fileAt(names: readonly string[]): Promise<string | undefined> {
    const unsafe = (name: string): boolean => /^\.|[/\\\0]/.test(name) || (sep === '\\' && /[:~]|[. ]$/.test(name));
    if (names.some(unsafe)) return undefined;
    try {
      const file = await realpath(join(this.root, ...names));
      const [real, asked] = [relative(this.root, file), names.join(sep)];
      // A link may lead neither out of the root nor to a dotfile. Nor may another case get round an interceptor.
      const miscased = real !== asked && real.toLowerCase() === asked.toLowerCase();
      if (!file.startsWith(join(this.root, sep)) || real.split(sep).some(unsafe) || miscased) return undefined;
      return (await stat(file)).isFile() ? file : undefined;
    } catch (error) {
      if (isMissing(error as NodeJS.ErrnoException)) return undefined;
      throw error;
    }
  }
}

function invalid(message: string, remedy: string): StartupError {
  return new StartupError({ code: 'INVALID_OPTION', message, remedy });
}
