import { unlink, writeFile } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { promisify } from 'node:util';
import { MvcError } from '../../api.js';
import { isMissing } from '../../support/files.js';
import { messageOf } from '../../support/text.js';
import type { UploadFolder } from './upload-folder.js';

// The functions of node:fs/promises take about twice the time for a small file.
const writeWhole = promisify(writeFile);
const remove = promisify(unlink);

/** A write costs a trip to another thread, so content is gathered until there is this much. */
const WRITE_BYTES = 256 * 1024;
/** What keeping one piece costs, however short it is. */
const PIECE_BYTES = 256;

/** One request's temporary files. They are written one after another, so at most one is open. */
export class UploadFiles {
  /** In the order begun. Complete after a {@link flush}. */
  readonly paths: string[] = [];
  #queue: Promise<void> = Promise.resolve();
  #folder: UploadFolder | undefined;
  #handle: FileHandle | undefined;
  /** The current file's content since the last write; `undefined` between files. */
  #unwritten: Buffer[] | undefined;
  #unflushedBytes = 0;
  #joined: Buffer | undefined;
  #failure: MvcError | undefined;
  #removed = false;

  constructor(
    private readonly parent: string,
    private readonly enterFolder: () => UploadFolder,
  ) {}

  /** The one before must have been ended. */
  beginFile(): void {
    this.#unwritten = [];
  }

  write(chunk: Buffer): void {
    if (chunk.length > 0) this.#unwritten!.push(chunk);
    this.#unflushedBytes += chunk.length + PIECE_BYTES;
  }

  /** Whether the current file can take more before a {@link flush}. */
  get hasRoom(): boolean {
    return this.#unwritten !== undefined && this.#unflushedBytes < WRITE_BYTES;
  }

  endFile(): void {
    this.#enqueueWrite(true);
    this.#unwritten = undefined;
  }

  /** Settles when all that was written so far is on disk. */
  async flush(): Promise<void> {
    this.#unflushedBytes = 0;
    this.#enqueueWrite(false);
    await this.#queue;
    if (this.#failure) throw this.#failure;
  }

  /** Waits for the write under way, skips the rest, and deletes the files. */
  async remove(): Promise<void> {
    this.#removed = true;
    await this.#queue;
    try {
      await this.#handle?.close();
      for (const path of this.paths) await remove(path).catch(unlessMissing);
    } finally {
      await this.#folder?.leave();
    }
  }

  #enqueueWrite(last: boolean): void {
    const pieces = this.#unwritten?.splice(0);
    if (!pieces) return;
    this.#queue = this.#queue
      .then(() => (this.#failure || this.#removed ? undefined : this.#write(this.#join(pieces), last)))
      .catch((cause: NodeJS.ErrnoException) => {
        const status = cause.code === 'ENOSPC' || cause.code === 'EDQUOT' ? 507 : 500;
        const message = `An upload cannot be stored in ${this.parent} (multipart.folder): ${messageOf(cause)}`;
        this.#failure = new MvcError('UPLOAD_FAILED', message, { status, cause });
      });
  }

  /** A new buffer for each write would cost more than the writes that gathering saves. */
  #join(pieces: readonly Buffer[]): Buffer {
    if (pieces.length === 1) return pieces[0]!;
    const size = pieces.reduce((sum, piece) => sum + piece.length, 0);
    const joined =
      this.#joined && this.#joined.length >= size ? this.#joined : (this.#joined = Buffer.allocUnsafe(size));
    let offset = 0;
    for (const piece of pieces) offset += piece.copy(joined, offset);
    return joined.subarray(0, size);
  }

  async #write(bytes: Buffer, last: boolean): Promise<void> {
    if (!this.#handle) {
      const path = await (this.#folder ??= this.enterFolder()).newPath();
      this.paths.push(path);
      if (last) return writeWhole(path, bytes, { flag: 'wx' });
      this.#handle = await open(path, 'wx');
    }
    await this.#handle.writeFile(bytes);
    if (!last) return;
    await this.#handle.close();
    this.#handle = undefined;
  }
}

/** A handler may have moved or deleted the file itself. */
function unlessMissing(error: NodeJS.ErrnoException): void {
  if (!isMissing(error)) throw error;
}
