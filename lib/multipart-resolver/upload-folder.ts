import { type FileHandle, mkdtemp, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { MvcError } from '../errors/mvc-error.js';
import { messageOf } from '../support/text.js';

/** One request's temporary files. They are written one after another, so at most one is open, and are named by number. */
export class UploadFolder {
  #queue: Promise<void> = Promise.resolve();
  #folder: string | undefined;
  #file: FileHandle | undefined;
  #count = 0;
  #failure: MvcError | undefined;
  #removed = false;

  constructor(private readonly parent: string) {}

  /** Begins the next file, and returns its number. */
  begin(): number {
    const number = this.#count++;
    this.#enqueue(async () => {
      this.#folder ??= await mkdtemp(join(this.parent, 'upload-'));
      await this.#close();
      this.#file = await open(this.pathOf(number), 'wx');
    });
    return number;
  }

  write(chunk: Buffer): void {
    this.#enqueue(() => this.#file!.writeFile(chunk));
  }

  pathOf(number: number): string {
    return join(this.#folder!, String(number));
  }

  /** Settles when all that was asked for so far is on disk. */
  async flush(): Promise<void> {
    await this.#queue;
    if (this.#failure) throw this.#failure;
  }

  finish(): Promise<void> {
    this.#enqueue(() => this.#close());
    return this.flush();
  }

  async remove(): Promise<void> {
    this.#removed = true;
    await this.#queue;
    try {
      await this.#close();
    } finally {
      if (this.#folder) await rm(this.#folder, { recursive: true, force: true });
    }
  }

  async #close(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close();
  }

  #enqueue(task: () => Promise<void>): void {
    this.#queue = this.#queue
      .then(() => (this.#failure || this.#removed ? undefined : task()))
      .catch((cause: NodeJS.ErrnoException) => {
        const status = cause.code === 'ENOSPC' || cause.code === 'EDQUOT' ? 507 : 500;
        const message = `An upload cannot be stored in ${this.parent} (multipart.folder): ${messageOf(cause)}`;
        this.#failure = new MvcError('UPLOAD_FAILED', message, { status, cause });
      });
  }
}
