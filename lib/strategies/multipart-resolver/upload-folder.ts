import { type FileHandle, mkdtemp, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { MvcError } from 'koa-webmvc';
import { messageOf } from '../../support/text.js';

/** One request's temporary files. They are written one after another, so at most one is open, and are named by number. */
export class UploadFolder {
  #queue: Promise<void> = Promise.resolve();
  #folder: string | undefined;
  #file: FileHandle | undefined;
  #count = 0;
  /** The parser breaks content at each carriage return, so its pieces are gathered into one write. */
  #unwritten: Buffer[] = [];
  #failure: MvcError | undefined;
  #removed = false;

  constructor(private readonly parent: string) {}

  /** Ends the current file, begins the next, and returns its number. */
  beginFile(): number {
    const number = this.#count++;
    this.endFile();
    this.#enqueue(async () => {
      this.#folder ??= await mkdtemp(join(this.parent, 'upload-'));
      this.#file = await open(this.pathOf(number), 'wx');
    });
    return number;
  }

  write(chunk: Buffer): void {
    this.#unwritten.push(chunk);
  }

  endFile(): void {
    this.#enqueueWrite();
    this.#enqueue(() => this.#close());
  }

  /** Settles when all that was asked for so far is on disk. */
  async flush(): Promise<void> {
    this.#enqueueWrite();
    await this.#queue;
    if (this.#failure) throw this.#failure;
  }

  /** Known only after a {@link flush}. */
  pathOf(number: number): string {
    return join(this.#folder!, String(number));
  }

  /** Waits for the operation under way, skips the rest, and deletes everything. */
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

  #enqueueWrite(): void {
    const pieces = this.#unwritten.splice(0);
    if (pieces.length === 0) return;
    this.#enqueue(() => this.#file!.writeFile(pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces)));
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
