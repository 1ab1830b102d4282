import { Duplex } from 'node:stream';

/** One end of a connection that exists only in memory. What is written waits until the other end reads it. */
export class MemorySocket extends Duplex {
  readonly remoteAddress = '127.0.0.1';
  readonly localAddress = '127.0.0.1';
  #peer!: MemorySocket;
  #onRead: (() => void) | undefined;

  /** @param encrypted Koa takes the request's protocol from it. */
  private constructor(readonly encrypted: boolean) {
    super();
  }

  static pair(encrypted: boolean): [MemorySocket, MemorySocket] {
    const [a, b] = [new MemorySocket(encrypted), new MemorySocket(encrypted)];
    [a.#peer, b.#peer] = [b, a];
    return [a, b];
  }

  override _read(): void {
    const release = this.#onRead;
    this.#onRead = undefined;
    release?.();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    const peer = this.#peer;
    // Node's HTTP parser cannot take data while it is itself the cause of the write.
    queueMicrotask(() => {
      if (chunk.length === 0 || peer.destroyed) return done();
      peer.#onRead = done;
      peer.push(chunk);
    });
  }

  override _final(done: () => void): void {
    this.#peer.push(null);
    done();
  }

  /** The other end reads what has arrived, and then finds the connection closed. */
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    const peer = this.#peer;
    this._read();
    queueMicrotask(() => peer.push(null));
    done(error);
  }

  destroySoon(): void {
    this.end(() => this.destroy());
  }

  // What handlers call on a real socket, to no effect here.
  setTimeout(): this {
    return this;
  }

  setNoDelay(): this {
    return this;
  }

  setKeepAlive(): this {
    return this;
  }
}
