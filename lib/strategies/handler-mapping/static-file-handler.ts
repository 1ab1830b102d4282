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
import { originalPath } from '../../support/original-url.js';
import { splitHeaderList } from '../../support/text.js';
import { encodeValue } from '../../support/url-text.js';
import { findFile } from './find-file.js';
import { findCompressed } from './precompressed.js';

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
    const { root, file, segments, role } = this.#found.get(ctx)!;
    // Relative links in an index page need the folder's slash.
    if (role === 'index' && !endsInSlash(ctx)) {
      const folder = [ctx.mvc.basePath, ...segments.slice(0, -1).map(encodeValue), ''].join('/');
      return new ResponseEntity(undefined, { status: 301, headers: { Location: folder + ctx.search } });
    }
    const compressed = this.#precompressed
      ? await findCompressed(root, segments.slice(this.#prefixLength), ctx)
      : undefined;
    const content = await DiskFile.open(compressed?.file ?? file, { name: segments.at(-1)!, inline: true });
    // The fallback page names the current scripts, so it is revalidated even where those are cached for good.
    const cacheControl =
      role === 'fallback' && !this.#cacheControl.includes('no-store') ? 'no-cache' : this.#cacheControl;
    return ResponseEntity.ok(content, { cacheControl, headers: { 'Content-Encoding': compressed?.encoding } });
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
