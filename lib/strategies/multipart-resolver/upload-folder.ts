import { mkdtemp, rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';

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
