import { AsyncResource } from 'node:async_hooks';
import { Duplex } from 'node:stream';
// Not the global timers, which a test may have faked. A real socket does not use those either.
import { clearTimeout, setTimeout } from 'node:timers';
import { scheduler } from 'node:timers/promises';

/** One end of a connection that exists only in memory. What is written waits until the other end reads it. */
export class MemorySocket extends Duplex {
  /** The milliseconds given to {@link setTimeout}. */
  timeout: number | undefined;
  /** Events fire in the async context in which the socket was made, whoever causes them. */
  readonly #context = new AsyncResource('koa-webmvc');
  #peer!: MemorySocket;
  #idle: NodeJS.Timeout | undefined;
  /** Completes the write that the other end has yet to read. */
  #written: (() => void) | undefined;

  static pair(): [MemorySocket, MemorySocket] {
    const [a, b] = [new MemorySocket(), new MemorySocket()];
    [a.#peer, b.#peer] = [b, a];
    return [a, b];
  }

  override _read(): void {
    const peer = this.#peer;
    const written = peer.#written;
    peer.#written = undefined;
    if (written) peer.#context.runInAsyncScope(written);
  }

  override _writev(chunks: { chunk: Buffer }[], done: () => void): void {
    const data = chunks.length === 1 ? chunks[0]!.chunk : Buffer.concat(chunks.map(({ chunk }) => chunk));
    this.#idle?.refresh();
    this.#deliver((peer) => {
      if (data.length === 0 || peer.destroyed) return done();
      this.#written = done;
      peer.#idle?.refresh();
      peer.push(data);
    });
  }

  override _final(done: () => void): void {
    this.#deliver((peer) => peer.push(null));
    done();
  }

  /** The other end reads what has arrived, and then finds the connection closed. */
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.#idle);
    this.#idle = undefined;
    this._read();
    this.#deliver((peer) => peer.push(null));
    done(error);
  }

  /**
   * Data arrives in a later turn of the event loop. Node's HTTP parser cannot take any while it is itself the cause of
   * the write, and a long exchange must not keep timers and real connections waiting.
   */
  #deliver(arrive: (peer: MemorySocket) => void): void {
    const peer = this.#peer;
    void scheduler.yield().then(() => peer.#context.runInAsyncScope(arrive, undefined, peer));
  }

  /** Emits `timeout` once nothing has been sent or received for so long. 0 turns that off. */
  setTimeout(milliseconds: number, listener?: () => void): this {
    clearTimeout(this.#idle);
    this.timeout = milliseconds;
    const isOn = milliseconds > 0 && !this.destroyed;
    this.#idle = isOn ? setTimeout(() => this.emit('timeout'), milliseconds) : undefined;
    return listener ? this[isOn ? 'once' : 'off']('timeout', listener) : this;
  }

  destroySoon(): void {
    this.end(() => this.destroy());
  }

  resetAndDestroy(): this {
    return this.destroy();
  }

  // What handlers call on a real socket, to no effect here.
  setNoDelay(): this {
    return this;
  }

  setKeepAlive(): this {
    return this;
  }

  ref(): this {
    return this;
  }

  unref(): this {
    return this;
  }
}
