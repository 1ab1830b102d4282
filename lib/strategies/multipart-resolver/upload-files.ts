import { unlink, writeFile } from 'node:fs';
import { type FileHandle, mkdtemp, open, rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { MvcError } from '../../api.js';
import { isMissing } from '../../support/files.js';
import { messageOf } from '../../support/text.js';

// The functions of node:fs/promises take about twice the time for a small file.
const writeWhole = promisify(writeFile);
const remove = promisify(unlink);

/** How much may wait for the disk before the request is paused. */
const MOST_WAITING = 256 * 1024;
/** What keeping one piece costs, however short it is. */
const PIECE_BYTES = 256;

/** The pieces of one file that go to disk in one write. */
interface Batch {
  readonly pieces: Buffer[];
  last: boolean;
}

/**
 * One request's temporary files. They are written one after another, so at most one is open. Content is gathered only
 * while the disk is busy, so an upload that pauses holds none.
 */
export class UploadFiles {
  /** In the order begun. */
  readonly #paths: string[] = [];
  readonly #waiting: Batch[] = [];
  #waitingBytes = 0;
  #count = 0;
  #inFile = false;
  #writing: Promise<void> | undefined;
  #folder: UploadFolder | undefined;
  #handle: FileHandle | undefined;
  #failure: MvcError | undefined;
  #removed = false;

  constructor(
    private readonly parent: string,
    private readonly enterFolder: () => UploadFolder,
  ) {}

  /** Gives the file's number. The one before must have been ended. */
  beginFile(): number {
    this.#inFile = true;
    return this.#count++;
  }

  write(bytes: Buffer): void {
    this.#batch().pieces.push(bytes);
    this.#waitingBytes += bytes.length + PIECE_BYTES;
  }

  endFile(): void {
    if (this.#inFile) this.#batch().last = true;
    this.#inFile = false;
  }

  /** Starts to write what has come. Gives a promise if the request should wait for that. */
  keepUp(): Promise<void> | undefined {
    if (this.#failure) throw this.#failure;
    if (this.#waiting.length > 0) this.#writing ??= this.#writeWaiting();
    return this.#waitingBytes < MOST_WAITING ? undefined : this.#writing;
  }

  /** Gives the paths, once every file is on disk. */
  async finish(): Promise<readonly string[]> {
    this.endFile();
    void this.keepUp();
    await this.#writing;
    if (this.#failure) throw this.#failure;
    return this.#paths;
  }

  /** Waits for the write under way, skips the rest, and deletes the files. */
  async remove(): Promise<void> {
    this.#removed = true;
    await this.#writing;
    try {
      await this.#handle?.close();
      for (const path of this.#paths) await remove(path).catch(unlessMissing);
    } finally {
      await this.#folder?.leave();
    }
  }

  #batch(): Batch {
    if (this.#waiting.at(-1)?.last !== false) this.#waiting.push({ pieces: [], last: false });
    return this.#waiting.at(-1)!;
  }

  async #writeWaiting(): Promise<void> {
    try {
      do {
        const { pieces, last } = this.#waiting.shift()!;
        this.#waitingBytes -= pieces.reduce((sum, piece) => sum + piece.length + PIECE_BYTES, 0);
        await this.#write(pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces), last);
      } while (this.#waiting.length > 0 && !this.#removed);
    } catch (cause) {
      const status = ['ENOSPC', 'EDQUOT'].includes(String((cause as NodeJS.ErrnoException).code)) ? 507 : 500;
      const message = `An upload cannot be stored in ${this.parent} (multipart.folder): ${messageOf(cause)}`;
      this.#failure = new MvcError('UPLOAD_FAILED', message, { status, cause });
    }
    this.#writing = undefined;
  }

  async #write(bytes: Buffer, last: boolean): Promise<void> {
    if (!this.#handle) {
      const path = await (this.#folder ??= this.enterFolder()).newPath();
      this.#paths.push(path);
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

/** After this many files a new folder is begun, so that even a server that is never idle leaves nothing for long. */
const MOST_FILES = 1000;

/**
 * A private folder that the uploads under way share, since making and removing one costs more than a small upload
 * does. The last to leave removes it.
 */
export class UploadFolder {
  readonly #path: Promise<string>;
  #users = 1;
  #files = 0;

  /** The caller is its first user. */
  constructor(parent: string) {
    this.#path = mkdtemp(join(parent, 'upload-'));
  }

  /** Adds a user; `undefined` if the folder takes no more. */
  enter(): this | undefined {
    if (this.#users === 0 || this.#files >= MOST_FILES) return undefined;
    this.#users++;
    return this;
  }

  async newPath(): Promise<string> {
    return join(await this.#path, String(this.#files++));
  }

  async leave(): Promise<void> {
    if (--this.#users > 0) return;
    const path = await this.#path.catch(() => undefined);
    // It is empty, unless a handler has put something beside an upload.
    if (path) await rmdir(path).catch(() => rm(path, { recursive: true, force: true }));
  }
}
