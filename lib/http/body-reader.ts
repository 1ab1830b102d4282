import { PassThrough, type Readable, type Transform } from 'node:stream';
import type { Context } from 'koa';
import { LimitExceededError, MalformedRequestError } from '../errors/input-errors.js';
import { RequestAbortedError, UnsupportedMediaTypeError } from '../errors/protocol-errors.js';
import { libraries } from '../support/libraries.js';
import { quote } from '../support/text.js';
import { clientLeft, ignoreDisconnects, onResponseClosed } from './connection.js';

/** How many bytes may be read, counted after decompression, and the setting that says so. */
export interface BodyLimit {
  readonly bytes: number;
  readonly setting: string;
}

/** Takes one chunk. While a promise that it returns is pending, no more is read; throwing or rejecting ends the read. */
export type ChunkConsumer = (chunk: Buffer) => Promise<void> | void;

/** How long the rest of a refused body is discarded, so that a client that is still sending can read the answer. */
const LINGER_MS = 5000;

/** Feeds the decompressed body to `consume`. It always settles: at the end, past a limit, or when the client leaves. */
export function readBody(ctx: Context, limit: BodyLimit, timeout: number, consume: ChunkConsumer): Promise<void> {
  const { req } = ctx;
  return new Promise((resolve, reject) => {
    const tooLarge = (): Error =>
      new LimitExceededError(limit.setting, `The body is larger than ${limit.bytes} bytes`, 413);
    const coding = req.headers['content-encoding']?.trim().toLowerCase() || 'identity';
    let source: Readable = req;
    let [size, waiting, ended, settled] = [0, false, false, false];

    const timer = timeout > 0 ? setTimeout(onIdle, timeout) : undefined;
    function onIdle(): void {
      if (waiting) return void timer?.refresh();
      fail(new LimitExceededError('body.timeout', `No part of the body arrived for ${timeout} ms`, 408));
      if (req.httpVersionMajor < 2) ctx.set('Connection', 'close');
    }
    function stop(): void {
      settled = true;
      clearTimeout(timer);
      source.off('data', onData);
    }
    function fail(error: unknown): void {
      if (settled) return;
      stop();
      if (source !== req) source.destroy();
      discardRest(ctx);
      reject(error as Error);
    }
    function onEnd(): void {
      ended = true;
      if (settled || waiting) return;
      if (req.aborted) return fail(new RequestAbortedError());
      stop();
      if (source !== req) discardRest(ctx);
      resolve();
    }
    function onData(chunk: Buffer): void {
      try {
        if ((size += chunk.length) > limit.bytes) throw tooLarge();
        timer?.refresh();
        const busy = consume(chunk);
        if (!busy) return;
        waiting = true;
        source.pause();
        busy.then(() => {
          waiting = false;
          if (ended) onEnd();
          else source.resume();
        }, fail);
      } catch (error) {
        fail(error);
      }
    }
    function listen(stream: Readable): void {
      source = stream;
      stream.on('data', onData).on('end', onEnd).resume();
    }

    if (req.destroyed || clientLeft(ctx)) return fail(new RequestAbortedError());
    req.on('close', () => req.readableEnded || fail(new RequestAbortedError()));
    if (coding === 'identity')
      return Number(req.headers['content-length']) > limit.bytes ? fail(tooLarge()) : listen(req);
    if (!/^(?:(?:x-)?gzip|deflate|br)$/.test(coding)) {
      return fail(new UnsupportedMediaTypeError(`content coding ${quote(coding)} (use gzip, deflate or br)`));
    }

    let compressed = 0;
    const input = req.pipe(new PassThrough());
    req.on('data', (chunk: Buffer) => {
      // Padding and empty blocks inflate to nothing, so what arrives is bounded too.
      if ((compressed += chunk.length) > limit.bytes * 1.01 + 1024) fail(tooLarge());
    });
    input.once('readable', () => {
      const first = input.read() as Buffer | null;
      if (first === null || settled) return onEnd();
      const inflater = createInflater(coding, first);
      inflater.on('error', (cause) => fail(new MalformedRequestError(`The body is not valid ${coding}.`, cause)));
      inflater.write(first);
      listen(input.pipe(inflater));
    });
  });
}

function createInflater(coding: string, first: Buffer): Transform {
  const zlib = libraries.zlib();
  if (coding === 'br') return zlib.createBrotliDecompress();
  // Some clients send "deflate" without the zlib header, whose low four bits are always 8.
  if (coding === 'deflate') return (first[0]! & 0x0f) === 8 ? zlib.createInflate() : zlib.createInflateRaw();
  return zlib.createGunzip();
}

function discardRest(ctx: Context): void {
  const { req } = ctx;
  ignoreDisconnects(ctx);
  req.unpipe().resume();
  onResponseClosed(ctx, () => {
    const { socket } = req;
    if (req.complete || req.httpVersionMajor > 1 || socket?.destroyed !== false) return;
    const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
    const stop = (): void => {
      clearTimeout(timer);
      socket.off('close', stop);
    };
    req.once('end', stop);
    socket.once('close', stop);
  });
}
