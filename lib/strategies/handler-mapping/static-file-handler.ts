import { realpath, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import type { Context } from 'koa';
import {
  DiskFile,
  type HttpRequestHandler,
  MediaType,
  ResponseEntity,
  StartupError,
  type StaticFolder,
} from '../../api.js';
import { firstAnswer } from '../../support/awaitable.js';
import { formatCacheControl } from '../../support/cache-control.js';
import { isMissing } from '../../support/files.js';
import { originalPath } from '../../support/original-url.js';
import { commaList, splitHeaderList } from '../../support/text.js';
import { encodeValue } from '../../support/url-text.js';

interface Found {
  readonly root: string;
  readonly file: string;
  /** The request path that names the file itself, which for a folder is that of its index. */
  readonly segments: readonly string[];
  readonly role: 'file' | 'index' | 'fallback';
}

/** Serves the files of one pattern's folders. */
export class StaticFileHandler implements HttpRequestHandler {
  readonly name = 'static files';
  readonly #roots: readonly string[];
  readonly #prefixLength: number;
  readonly #index: string | false;
  readonly #cacheControl: string;
  readonly #precompressed: boolean;
  readonly #fallback: readonly string[] | undefined;
  readonly #found = new WeakMap<Context, Found>();

  /**
   * @param roots Real paths.
   * @param prefixLength How many segments of a request's path come before the file's.
   */
  constructor(roots: readonly string[], prefixLength: number, folder: StaticFolder) {
    this.#roots = roots;
    this.#prefixLength = prefixLength;
    this.#index = folder.index ?? 'index.html';
    this.#cacheControl = formatCacheControl(folder.cacheControl ?? 'no-cache');
    this.#precompressed = folder.precompressed ?? false;
    this.#fallback = folder.fallback
      ? String(folder.fallback)
          .replace(/^\.?\//, '')
          .split('/')
      : undefined;
  }

  async checkFallback(): Promise<void> {
    const names = this.#fallback;
    if (!names || (await firstAnswer(this.#roots, (root) => findFile(root, names)))) return;
    throw StartupError.of(
      'INVALID_OPTION',
      `The fallback ${names.join('/')} is not a file of the folder.`,
      'Give its path from the root, such as index.html.',
    );
  }

  /** Looks for the request's file, and keeps it for `handleRequest`. */
  find(ctx: Context): Promise<Found | undefined> {
    const { segments } = ctx.mvc.path;
    const namesFolder = segments.at(-1) === '';
    const names = namesFolder ? segments.slice(0, -1) : segments;
    return this.#search(ctx, async (root) => {
      const found = namesFolder ? undefined : await this.#lookUp(root, names, 'file');
      return !found && this.#index ? this.#lookUp(root, [...names, this.#index], 'index') : found;
    });
  }

  /** Whether the request would get the fallback page for want of a file. */
  offersFallback(ctx: Context): boolean {
    if (!this.#fallback) return false;
    ctx.vary('Accept');
    // A browser names HTML only when it opens a page. For scripts, images and `fetch` it asks for anything.
    const ranges = splitHeaderList(ctx.get('Accept')).map((entry) => MediaType.parse(entry));
    return ranges.some((range) => range?.essence === 'text/html' && range.quality > 0);
  }

  findFallback(ctx: Context): Promise<Found | undefined> {
    const segments = [...ctx.mvc.path.segments.slice(0, this.#prefixLength), ...this.#fallback!];
    return this.#search(ctx, (root) => this.#lookUp(root, segments, 'fallback'));
  }

  async handleRequest(ctx: Context): Promise<ResponseEntity> {
    const found = this.#found.get(ctx)!;
    const { root, file, segments, role } = found;
    // Relative links in an index page need the folder's slash.
    if (role === 'index' && !endsInSlash(ctx)) {
      const folder = [ctx.mvc.basePath, ...segments.slice(0, -1).map(encodeValue), ''].join('/');
      return new ResponseEntity(undefined, { status: 301, headers: { Location: folder + ctx.search } });
    }
    const compressed = this.#precompressed
      ? await findCompressed(root, segments.slice(this.#prefixLength), ctx)
      : undefined;
    const content = await DiskFile.open(compressed?.file ?? file, { name: segments.at(-1)!, inline: true });
    const cacheControl =
      this.#isEntryPage(found) && !this.#cacheControl.includes('no-store') ? 'no-cache' : this.#cacheControl;
    return ResponseEntity.ok(content, { cacheControl, headers: { 'Content-Encoding': compressed?.encoding } });
  }

  /** The pages of a single-page application name its current scripts, so they are revalidated even where those are cached for good. */
  #isEntryPage({ segments, role }: Found): boolean {
    if (!this.#fallback) return false;
    if (role === 'index' && this.#cacheControl.includes('immutable')) return true;
    return segments.slice(this.#prefixLength).join('/') === this.#fallback.join('/');
  }

  async #search(ctx: Context, lookIn: (root: string) => Promise<Found | undefined>): Promise<Found | undefined> {
    const found = await firstAnswer(this.#roots, lookIn);
    if (found) this.#found.set(ctx, found);
    return found;
  }

  async #lookUp(root: string, segments: readonly string[], role: Found['role']): Promise<Found | undefined> {
    const file = await findFile(root, segments.slice(this.#prefixLength));
    return file === undefined ? undefined : { root, file, segments, role };
  }
}

function endsInSlash(ctx: Context): boolean {
  const { mvc } = ctx;
  // koa-mount hands on its bare prefix as `/`.
  const isBarePrefix = mvc.basePath !== '' && originalPath(ctx) === mvc.basePath;
  return mvc.path.raw.endsWith('/') && !isBarePrefix;
}

/**
 * The real path of the file that `names` lead to from `root`, if it may be served: it is a plain file inside the root,
 * also once links are followed, and no name on the way begins with a dot.
 * @param root A real path.
 */
async function findFile(root: string, names: readonly string[]): Promise<string | undefined> {
  if (!names.every(isPlainName)) return undefined;
  try {
    const file = await realpath(join(root, ...names));
    const found = relative(root, file);
    const allowed = file.startsWith(join(root, sep)) && found.split(sep).every(isPlainName);
    if (!allowed || isOtherSpelling(names.join(sep), found)) return undefined;
    return (await stat(file)).isFile() ? file : undefined;
  } catch (error) {
    if (isMissing(error as NodeJS.ErrnoException)) return undefined;
    throw error;
  }
}

function isPlainName(name: string): boolean {
  if (/^\.|[/\\\0]/.test(name)) return false;
  // Windows has more names for a file: `a.txt::$DATA`, `A~1.TXT`, and one with a dot or space at its end.
  return sep !== '\\' || !/[:~]|[. ]$/.test(name);
}

/** Some file systems find `secret` under `SECRET`, which would get round an interceptor. */
function isOtherSpelling(asked: string, found: string): boolean {
  return asked !== found && asked.normalize().toLowerCase() === found.normalize().toLowerCase();
}

/** The smallest first. */
const ENCODINGS = [
  { encoding: 'br', extension: '.br' },
  { encoding: 'gzip', extension: '.gz' },
];

/** The compressed copy beside a file that the client would most like to have, unless it would rather have the file. */
async function findCompressed(
  root: string,
  names: readonly string[],
  ctx: Context,
): Promise<{ file: string; encoding: string } | undefined> {
  ctx.vary('Accept-Encoding');
  const qualities = qualitiesIn(ctx.get('Accept-Encoding'));
  const quality = (encoding: string): number => qualities.get(encoding) ?? qualities.get('*') ?? 0;
  for (const { encoding, extension } of ENCODINGS.toSorted((a, b) => quality(b.encoding) - quality(a.encoding))) {
    if (quality(encoding) === 0 || quality(encoding) < quality('identity')) break;
    const file = await findFile(root, names.with(-1, names.at(-1)! + extension));
    if (file) return { file, encoding };
  }
  return undefined;
}

/** Koa's `acceptsEncodings` breaks a tie by the client's order, and browsers list gzip before br. */
function qualitiesIn(header: string): Map<string, number> {
  return new Map(
    commaList(header.toLowerCase()).map((entry) => {
      const [name = '', quality = '1'] = entry.split(';').map((part) => part.trim().replace(/^q=/, ''));
      return [name === 'x-gzip' ? 'gzip' : name, Number(quality) || 0];
    }),
  );
}
