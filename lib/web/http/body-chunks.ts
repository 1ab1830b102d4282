import type { ChunkConsumer } from './body-reader.js';

/** A body that is pushed chunk by chunk, for a reader that pulls. The request is paused until the reader asks for more. */
export class BodyChunks implements AsyncIterableIterator<Buffer> {
  /** Why the body did not arrive whole. Code in between may hide or wrap that error, so it is kept here. */
  failure: Error | undefined;
  #state: 'unread' | 'reading' | 'ended' | 'closed' = 'unread';
  #chunk: Buffer | undefined;
  #wakeReader = (): void => {};
  #wakeWriter = (): void => {};

  /** @param stream Is called when the first chunk is asked for. */
  constructor(private readonly stream: (consume: ChunkConsumer) => Promise<void>) {}

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<Buffer, undefined>> {
    if (this.#state === 'unread') void this.#read();
    else if (!this.#chunk) this.#wakeWriter();
    if (!this.#chunk && this.#state === 'reading') await new Promise<void>((resolve) => (this.#wakeReader = resolve));
    if (this.failure) throw this.failure;
    const value = this.#chunk;
    this.#chunk = undefined;
    return value ? { done: false, value } : { done: true, value };
  }

  return(): Promise<IteratorResult<Buffer, undefined>> {
    this.close();
    return Promise.resolve({ done: true, value: undefined });
  }

  /** Stops reading. The rest of the body is thrown away. */
  close(): void {
    this.#state = 'closed';
    this.#chunk = undefined;
    this.#wakeWriter();
    this.#wakeReader();
  }

  async #read(): Promise<void> {
    this.#state = 'reading';
    try {
      await this.stream((chunk) => this.#offer(chunk));
    } catch (error) {
      if (this.#state === 'reading') this.failure ??= error as Error;
    }
    this.#state = 'ended';
    this.#wakeReader();
  }

  async #offer(chunk: Buffer): Promise<void> {
    if (this.#state === 'reading') {
      this.#chunk = chunk;
      this.#wakeReader();
      await new Promise<void>((resolve) => (this.#wakeWriter = resolve));
    }
    if (this.#state !== 'reading') throw new Error('The body was not read to its end.');
  }
}
