import type { Context } from 'koa';
import { DiskFile, type HttpRequestHandler, ResponseEntity, type StaticFolder } from 'koa-webmvc';
import { formatCacheControl } from '../../support/cache-control.js';
import { originalPath } from '../../support/original-url.js';
import { encodeValue } from '../../support/url-text.js';
import { findFile } from './find-file.js';

interface Found {
  readonly file: string;
  /** The request path that names the file itself, which for a folder is that of its index. */
  readonly segments: readonly string[];
  readonly isIndex: boolean;
}

/** Serves the files of one folder. */
export class StaticFileHandler implements HttpRequestHandler {
  readonly name = 'static files';
  readonly #root: string;
  readonly #prefixLength: number;
  readonly #index: string | false;
  readonly #cacheControl: string;
  readonly #found = new WeakMap<Context, Found>();

  /**
   * @param root A real path.
   * @param prefixLength How many segments of a request's path come before the file's.
   */
  constructor(root: string, prefixLength: number, { index = 'index.html', cacheControl = 'no-cache' }: StaticFolder) {
    this.#root = root;
    this.#prefixLength = prefixLength;
    this.#index = index;
    this.#cacheControl = formatCacheControl(cacheControl);
  }

  /** Looks for the request's file, and keeps it for `handleRequest`. */
  async find(ctx: Context): Promise<Found | undefined> {
    const { segments } = ctx.mvc.path;
    const namesFolder = segments.at(-1) === '';
    const names = namesFolder ? segments.slice(0, -1) : segments;
    let found = namesFolder ? undefined : await this.#lookUp(names, false);
    if (this.#index) found ??= await this.#lookUp([...names, this.#index], true);
    if (found) this.#found.set(ctx, found);
    return found;
  }

  async handleRequest(ctx: Context): Promise<ResponseEntity> {
    const { file, segments, isIndex } = this.#found.get(ctx)!;
    // Relative links in an index page need the folder's slash.
    if (isIndex && !endsInSlash(ctx)) {
      const folder = [ctx.mvc.basePath, ...segments.slice(0, -1).map(encodeValue), ''].join('/');
      return new ResponseEntity(undefined, { status: 301, headers: { Location: folder + ctx.search } });
    }
    const content = await DiskFile.open(file, { name: segments.at(-1)!, inline: true });
    return ResponseEntity.ok(content, { cacheControl: this.#cacheControl });
  }

  async #lookUp(segments: readonly string[], isIndex: boolean): Promise<Found | undefined> {
    const file = await findFile(this.#root, segments.slice(this.#prefixLength));
    return file === undefined ? undefined : { file, segments, isIndex };
  }
}

function endsInSlash(ctx: Context): boolean {
  const { mvc } = ctx;
  // koa-mount hands on its bare prefix as `/`.
  const isBarePrefix = mvc.basePath !== '' && originalPath(ctx) === mvc.basePath;
  return mvc.path.raw.endsWith('/') && !isBarePrefix;
}
