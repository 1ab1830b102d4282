import { Duplex, type Transform } from 'node:stream';
import type { Context } from 'koa';
import { ByteCollector } from '../../support/bytes.js';
import { libraries } from '../../support/libraries.cjs';
import { commaList, quote } from '../../support/text.js';
import { LimitExceededError, MalformedRequestError } from '../errors/input-errors.js';
import { RequestAbortedError, UnsupportedMediaTypeError } from '../errors/protocol-errors.js';
import { clientLeft, ignoreDisconnects } from './connection.js';

/** How many bytes may be read, counted after decompression, and the setting that says so. */
interface ReadLimit {
  readonly bytes: number;
  readonly setting: string;
}

/** Takes one chunk. While a promise that it returns is pending, no more is read; throwing or rejecting ends the read. */
export type ChunkConsumer = (chunk: Buffer) => Promise<void> | void;

/** Feeds the decompressed body to `consume`. It always settles: at the end, past a limit, or when the client leaves. */
export function readBody(ctx: Context, limit: ReadLimit, timeout: number, consume: ChunkConsumer): Promise<void> {
  return new Promise((resolve, reject) => new BodyReader(ctx, limit, timeout, consume, resolve, reject).start());
}

/** As {@link readBody}, for the whole body at once. One that has arrived needs no listener, timer or promise. */
export function readWholeBody(ctx: Context, limit: ReadLimit, timeout: number): Buffer | Promise<Buffer> {
  const { req } = ctx;
  const length = Number(req.headers['content-length']);
  const arrived = req.readableLength === length && length <= limit.bytes && !req.destroyed;
  if (!arrived || req.headers['content-encoding'] || req.readableEncoding || req.readableFlowing !== null) {
    return collect(ctx, limit, timeout);
  }
  const bytes = req.read(length) as Buffer;
  req.resume();
  return bytes;
}

async function collect(ctx: Context, limit: ReadLimit, timeout: number): Promise<Buffer> {
  const collector = new ByteCollector();
  await readBody(ctx, limit, timeout, (chunk) => collector.add(chunk));
  return collector.bytes;
}

/** One read of one body: from the request, through an inflater if there is a content coding, to the consumer. */
class BodyReader {
  #inflater: Inflater | undefined;
  #stallTimer: NodeJS.Timeout | undefined;
  #received = 0;
  #delivered = 0;
  /** The work on the latest chunk, while the request is paused for it. */
  #busy: Promise<void> | undefined;
  #failed = false;

  constructor(
    private readonly ctx: Context,
    private readonly limit: ReadLimit,
    private readonly timeout: number,
    private readonly consume: ChunkConsumer,
    private readonly resolve: () => void,
    private readonly reject: (error: unknown) => void,
  ) {}

  start(): void {
    const { req } = this.ctx;
    try {
      if (req.destroyed || clientLeft(this.ctx)) throw new RequestAbortedError();
      const coding = req.headers['content-encoding'];
      if (coding) this.#inflater = inflaterFor(coding, this.#deliver.bind(this), this.#fail.bind(this));
      this.#checkReceived(Number(req.headers['content-length']));
    } catch (error) {
      return this.#fail(error);
    }
    if (this.timeout > 0) this.#stallTimer = setTimeout(() => this.#onStall(), this.timeout);
    req.on('data', (chunk: Buffer) => this.#onData(chunk));
    req.on('end', () => this.#onEnd());
    req.on('close', () => req.readableEnded || this.#fail(new RequestAbortedError()));
    req.resume();
  }

  #onData(chunk: Buffer): void {
    if (this.#failed) return;
    try {
      this.#stallTimer?.refresh();
      this.#checkReceived((this.#received += chunk.length));
      const work = this.#inflater ? this.#inflater.write(chunk) : this.#deliver(chunk);
      if (work) this.#busy = this.#pauseFor(work);
    } catch (error) {
      this.#fail(error);
    }
  }

  async #pauseFor(work: Promise<void>): Promise<void> {
    this.ctx.req.pause();
    try {
      await work;
    } catch (error) {
      this.#fail(error);
    }
    this.#busy = undefined;
    this.#stallTimer?.refresh();
    this.ctx.req.resume();
  }

  #deliver(chunk: Buffer): Promise<void> | void {
    this.#delivered += chunk.length;
    if (this.#delivered > this.limit.bytes) throw tooLarge(this.limit);
    return this.consume(chunk);
  }

  /** Padding and empty blocks inflate to nothing, so compressed input is bounded too, with room for its framing. */
  #checkReceived(size: number): void {
    if (size > (this.#inflater ? this.limit.bytes * 1.01 + 1024 : this.limit.bytes)) throw tooLarge(this.limit);
  }

  #onEnd(): void {
    // An HTTP/2 request that was reset ends too.
    if (this.ctx.req.aborted) return this.#fail(new RequestAbortedError());
    if (this.#failed) return;
    this.#stopTimer();
    const rest = this.#inflater?.end() ?? this.#busy;
    if (rest) void rest.then(this.resolve);
    else this.resolve();
  }

  #onStall(): void {
    // The client is not to blame while the request is paused. The timer starts again with the request.
    if (this.#busy) return;
    const error = new LimitExceededError('body.timeout', `No part of the body arrived for ${this.timeout} ms`, 408);
    if (this.ctx.req.httpVersionMajor < 2) error.headers['Connection'] = 'close';
    this.#fail(error);
  }

  #fail(error: unknown): void {
    if (this.#failed) return;
    this.#failed = true;
    this.#stopTimer();
    this.#inflater?.destroy();
    discardBody(this.ctx);
    this.reject(error);
  }

  #stopTimer(): void {
    clearTimeout(this.#stallTimer);
    this.#stallTimer = undefined;
  }
}

export function tooLarge({ bytes, setting }: ReadLimit): Error {
  return new LimitExceededError(setting, `The body is larger than ${bytes} bytes`, 413);
}

/** How long a client may go on sending a body that was refused. */
const LINGER_MS = 5000;

/**
 * Throws away the rest of a refused body. Closing the connection at once would reset it, and a client that is still
 * sending would lose the answer. So it is closed only if the body has not ended some seconds later.
 */
export function discardBody(ctx: Context): void {
  const { req, res } = ctx;
  ignoreDisconnects(ctx);
  req.resume();
  const connection: unknown = (req as { stream?: Duplex }).stream ?? req.socket;
  // A stand-in request, such as that of a Lambda adapter, has no real connection.
  if (req.complete || !(connection instanceof Duplex) || connection.destroyed) return;

  const timer = setTimeout(() => (res.writableFinished ? connection.destroy() : timer.refresh()), LINGER_MS).unref();
  const allowClose = req.httpVersionMajor < 2 ? postponeClose(req.socket) : undefined;
  const stop = (): void => {
    clearTimeout(timer);
    allowClose?.();
    req.off('end', stop);
    connection.off('close', stop);
  };
  req.on('end', stop);
  connection.on('close', stop);
}

/** Under `Connection: close`, Node calls `destroySoon` after the response. Until released, that only ends our side. */
function postponeClose(socket: Context['socket']): () => void {
  socket.destroySoon = () => void socket.end();
  return () => {
    Reflect.deleteProperty(socket, 'destroySoon');
    if (socket.writableEnded) socket.destroySoon();
  };
}

type Output = (chunk: Buffer) => Promise<void> | void;

/** The inflater for a Content-Encoding; `undefined` for `identity`. Any coding that cannot be undone is a 415. */
function inflaterFor(header: string, output: Output, fail: (error: unknown) => void): Inflater | undefined {
  const codings = commaList(header.toLowerCase()).filter((coding) => coding !== 'identity');
  if (codings.length === 0) return undefined;
  const coding = codings.join(', ');
  if (['gzip', 'x-gzip', 'deflate', 'br'].includes(coding)) return new Inflater(coding, output, fail);
  const error = new UnsupportedMediaTypeError(`content coding ${quote(coding)} (use gzip, deflate or br)`);
  error.headers['Accept-Encoding'] = 'gzip, deflate, br';
  throw error;
}

/** Decompresses no faster than `output` takes the result. Every failure goes to `fail`: no promise of its rejects. */
class Inflater {
  #stream: Transform | undefined;
  #drained: Promise<void> | undefined;

  constructor(
    private readonly coding: string,
    private readonly output: Output,
    private readonly fail: (error: unknown) => void,
  ) {}

  /** Resolves when the next chunk is welcome. */
  write(chunk: Buffer): Promise<void> {
    const stream = (this.#stream ??= createStream(this.coding, chunk[0]!));
    this.#drained ??= this.#drain(stream);
    return new Promise((resolve) => stream.write(chunk, () => resolve()));
  }

  /** Resolves when `output` has taken everything; `undefined` if nothing was written. */
  end(): Promise<void> | undefined {
    this.#stream?.end();
    return this.#drained;
  }

  destroy(): void {
    this.#stream?.destroy();
  }

  async #drain(stream: Transform): Promise<void> {
    try {
      for await (const chunk of stream) await this.output(chunk as Buffer);
    } catch (error) {
      const corrupt = error === stream.errored;
      this.fail(corrupt ? new MalformedRequestError(`The body is not valid ${this.coding}.`, error) : error);
    }
  }
}

function createStream(coding: string, firstByte: number): Transform {
  const zlib = libraries.zlib();
  if (coding === 'br') return zlib.createBrotliDecompress();
  // Some clients send "deflate" without the zlib header, whose low four bits are always 8.
  if (coding === 'deflate') return (firstByte & 0x0f) === 8 ? zlib.createInflate() : zlib.createInflateRaw();
  return zlib.createGunzip();
}
