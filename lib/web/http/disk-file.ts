import { createReadStream, openAsBlob, type Stats, statSync } from 'node:fs';
import { copyFile, link, mkdir, readFile, rename, unlink } from 'node:fs/promises';
import { basename, dirname, extname } from 'node:path';
import { Readable } from 'node:stream';
import { absolutePath, statFile } from '../../support/files.js';
import { libraries } from '../../support/libraries.cjs';
import { MvcError } from '../errors/mvc-error.js';

/** How a {@link DiskFile} presents itself. */
export interface DiskFileOptions {
  /** The download name. Default: the last part of the path. */
  name?: string;
  /** The media type. Default: by the name's extension. */
  type?: string;
  /** Whether a browser should show the file instead of saving it. Default: false. */
  inline?: boolean;
  /**
   * Set if you will delete this path later, whether or not the file has been moved. Until then a moved file stays
   * readable through copies such as `new Blob([file])`. Default: false.
   */
  temporary?: boolean;
}

/** A standard `File` whose content stays on disk. Uploads arrive as these, and a handler can return one. */
export class DiskFile extends File {
  #path: string;
  #content: Blob;
  /** Whether the file is still at a path that its owner will delete. */
  #temporary: boolean;
  /** Whether a browser should show the file instead of saving it. */
  readonly inline: boolean;

  private constructor(path: string, content: Blob, stats: Stats, options: DiskFileOptions) {
    const name = options.name ?? basename(path);
    const type = options.type ?? (libraries.mimeTypes().contentType(extname(name)) || '');
    super([content], name, { type, lastModified: Math.floor(stats.mtimeMs) });
    this.#path = path;
    this.#content = content;
    this.#temporary = options.temporary ?? false;
    this.inline = options.inline ?? false;
    // Node keeps a file-backed Blob's size in 32 bits.
    Object.defineProperty(this, 'size', { value: stats.size });
  }

  /** Opens a file without reading it. If there is none, it rejects with a 404 that does not show the path. */
  static async open(location: string | URL, options: DiskFileOptions = {}): Promise<DiskFile> {
    const path = absolutePath(location);
    // A file that was just written is in the system's cache, where the thread pool would only add to the time.
    const stats = options.temporary ? statSync(path, { throwIfNoEntry: false }) : await statFile(path);
    if (!stats?.isFile()) throw new MvcError('FILE_NOT_FOUND', 'The file does not exist.', { status: 404 });
    return new DiskFile(path, await openAsBlob(path), stats, options);
  }

  /** Where the content is now. An upload's temporary file is deleted when the request ends, unless it was moved. */
  get path(): string {
    return this.#path;
  }

  /** Moves the file, creating the folder and replacing what is there. Within one file system nothing is copied. */
  async moveTo(destination: string | URL): Promise<void> {
    const target = absolutePath(destination);
    await mkdir(dirname(target), { recursive: true });
    try {
      await rename(this.#path, target);
      // A File or Blob that was made from this one reads from the first path. Not every file system has links.
      if (this.#temporary) await link(target, this.#path).catch(() => {});
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error;
      await copyFile(this.#path, target);
      if (!this.#temporary) await unlink(this.#path);
    }
    this.#temporary = false;
    this.#path = target;
    this.#content = await openAsBlob(target, { type: this.type });
    // `new Blob([file])` and `FormData` call none of its methods. They take the source that Node keeps in a Blob's own
    // properties, which this replaces. Where a runtime keeps it elsewhere, only the link above serves them.
    for (const key of Object.getOwnPropertySymbols(this.#content))
      Reflect.set(this, key, Reflect.get(this.#content, key));
  }

  /** The bytes from `start` up to, but without, `end`, as a Node stream. */
  createReadStream(start = 0, end = this.size): Readable {
    return end > start ? createReadStream(this.#path, { start, end: end - 1 }) : Readable.from([]);
  }

  // What a File inherits would read from where the content was before a move.

  override stream(): ReturnType<File['stream']> {
    return ReadableStream.from(this.#chunks());
  }

  override slice(start?: number, end?: number, type?: string): Blob {
    return this.#content.slice(start, end, type);
  }

  override async arrayBuffer(): Promise<ArrayBuffer> {
    return (await this.bytes()).buffer;
  }

  override async bytes(): Promise<Uint8Array<ArrayBuffer>> {
    return new Uint8Array(await readFile(this.#path));
  }

  override async text(): Promise<string> {
    return new TextDecoder().decode(await readFile(this.#path));
  }

  /** Opens the file at the first read, so that a stream that nobody reads holds no descriptor. */
  async *#chunks(): AsyncGenerator<Buffer<ArrayBuffer>> {
    yield* this.createReadStream();
  }
}
