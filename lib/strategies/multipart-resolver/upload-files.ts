import { unlink, writeFile } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { promisify } from 'node:util';
import { MvcError } from 'koa-webmvc';
import { isMissing } from '../../support/files.js';
import { messageOf } from '../../support/text.js';
import type { UploadFolder } from './upload-folder.js';

// The functions of node:fs/promises take about twice the time for a small file.
const writeWhole = promisify(writeFile);
const remove = promisify(unlink);

/** One request's temporary files. They are written one after another, so at most one is open. */
export class UploadFiles {
  /** In the order begun. Complete after a {@link flush}. */
  readonly paths: string[] = [];
  #queue: Promise<void> = Promise.resolve();
  #folder: UploadFolder | undefined;
  #handle: FileHandle | undefined;
  /** The current file's content since the last write; `undefined` between files. */
  #unwritten: Buffer[] | undefined;
  #failure: MvcError | undefined;
  #removed = false;

  constructor(
    private readonly parent: string,
    private readonly enterFolder: () => UploadFolder,
  ) {}

  /** Ends the current file, and begins the next. */
  beginFile(): void {
    this.endFile();
    this.#unwritten = [];
  }

  write(chunk: Buffer): void {
    if (chunk.length > 0) this.#unwritten!.push(chunk);
  }

  endFile(): void {
    this.#enqueueWrite(true);
    this.#unwritten = undefined;
  }

  /** Settles when all that was written so far is on disk. */
  async flush(): Promise<void> {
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
    const bytes = pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces);
    this.#queue = this.#queue
      .then(() => (this.#failure || this.#removed ? undefined : this.#write(bytes, last)))
      .catch((cause: NodeJS.ErrnoException) => {
        const status = cause.code === 'ENOSPC' || cause.code === 'EDQUOT' ? 507 : 500;
        const message = `An upload cannot be stored in ${this.parent} (multipart.folder): ${messageOf(cause)}`;
        this.#failure = new MvcError('UPLOAD_FAILED', message, { status, cause });
      });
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
