import { createReadStream, openAsBlob, type Stats } from 'node:fs';
import { copyFile, mkdir, readFile, rename, unlink } from 'node:fs/promises';
import { basename, dirname, extname } from 'node:path';
import { Readable } from 'node:stream';
import { absolutePath, statFile } from '../../support/files.js';
import { libraries } from '../../support/libraries.js';
import { MvcError } from '../errors/mvc-error.js';

/** How a {@link DiskFile} presents itself. */
export interface DiskFileOptions {
  /** The download name. Default: the last part of the path. */
  name?: string;
  /** The media type. Default: by the name's extension. */
  type?: string;
  /** Whether a browser should show the file instead of saving it. Default: false. */
  inline?: boolean;
}

/** A standard `File` whose content stays on disk. Uploads arrive as these, and a handler can return one. */
export class DiskFile extends File {
  #path: string;
  #content: Blob;
  /** Whether a browser should show the file instead of saving it. */
  readonly inline: boolean;

  private constructor(path: string, content: Blob, stats: Stats, options: DiskFileOptions) {
    const name = options.name ?? basename(path);
    const type = options.type ?? (libraries.mimeTypes().contentType(extname(name)) || '');
    super([content], name, { type, lastModified: Math.floor(stats.mtimeMs) });
    this.#path = path;
    this.#content = content;
    this.inline = options.inline ?? false;
    // Node keeps a file-backed Blob's size in 32 bits.
    Object.defineProperty(this, 'size', { value: stats.size });
  }

  /** Opens a file without reading it. If there is none, it rejects with a 404 that does not show the path. */
  static async open(location: string | URL, options: DiskFileOptions = {}): Promise<DiskFile> {
    const path = absolutePath(location);
    const stats = await statFile(path);
    if (!stats) throw new MvcError('FILE_NOT_FOUND', 'The file does not exist.', { status: 404 });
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
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error;
      await copyFile(this.#path, target);
      await unlink(this.#path);
    }
    this.#path = target;
    this.#content = await openAsBlob(target);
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
