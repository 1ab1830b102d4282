import { setImmediate } from 'node:timers/promises';
import { LimitExceededError } from '../../web/errors/input-errors.js';
import type { ChunkConsumer } from '../../web/http/body-reader.js';
import { decodeChunks } from '../../web/http/charset.js';
import type { StreamedBody } from '../composites/message-converter/message-converter.js';

/** A body that is pushed chunk by chunk, for a converter that pulls. The request is paused until it asks for more. */
export class BodyChunks implements StreamedBody {
  /** Why the body did not arrive whole. A converter may hide or wrap that error, so it is kept here. */
  failure: Error | undefined;
  /** The bytes that the converter has taken since its last item. */
  unused = 0;
  /** Whether the handler is waiting for an item. Otherwise the converter is only reading ahead. */
  wanted = true;
  #chunk: Buffer | undefined;
  #ended = false;
  #closed = false;
  #wakeReader = (): void => {};
  #wakeWriter = (): void => {};

  /** @param itemLimit How many bytes the converter may take without giving an item. */
  constructor(
    private readonly stream: (consume: ChunkConsumer) => Promise<void>,
    private readonly charset: string | undefined,
    private readonly itemLimit: number,
  ) {}

  text(): AsyncIterable<string> {
    return decodeChunks(this, this.charset);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    void this.stream((chunk) => this.#offer(chunk))
      .catch((error: Error) => (this.failure ??= error))
      .then(() => {
        this.#ended = true;
        this.#wakeReader();
      });
    for (let chunk = await this.#take(); chunk; chunk = await this.#take()) {
      if (this.wanted) this.unused += chunk.length;
      yield chunk;
      await this.#checkItemSize();
      this.#wakeWriter();
    }
  }

  /** Stops reading. The rest of the body is thrown away. */
  close(): void {
    this.#closed = true;
    this.#wakeWriter();
    this.#wakeReader();
  }

  async #offer(chunk: Buffer): Promise<void> {
    this.#chunk = chunk;
    this.#wakeReader();
    if (!this.#closed) await new Promise<void>((resolve) => (this.#wakeWriter = resolve));
    if (this.#closed) throw new Error('The body was not read to its end.');
  }

  async #take(): Promise<Buffer | undefined> {
    if (!this.#chunk && !this.#ended && !this.#closed)
      await new Promise<void>((resolve) => (this.#wakeReader = resolve));
    if (this.#closed) return undefined;
    if (this.failure) throw this.failure;
    const chunk = this.#chunk;
    this.#chunk = undefined;
    return chunk;
  }

  /** A line that never ends would fill the memory. */
  async #checkItemSize(): Promise<void> {
    // A converter that is built on streams asks for more before its items have come out.
    if (this.unused > this.itemLimit) await setImmediate();
    if (this.unused <= this.itemLimit) return;
    const message = `An item of the body is larger than ${this.itemLimit} bytes`;
    throw (this.failure = new LimitExceededError('body.limit', message, 413));
  }
}
