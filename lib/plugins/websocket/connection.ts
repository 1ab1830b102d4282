import { AsyncResource } from 'node:async_hooks';
import { scheduler } from 'node:timers/promises';
import type { Context } from 'koa';
import { type Exchange, MvcError } from 'koa-webmvc';
import { reportError } from 'koa-webmvc/toolkit';
import type { WebSocket } from 'ws';
import { type Frame, isPromise, type Read, type Write } from './messages.js';
import type { Socket } from './socket.js';

/** With this much that the handler has not taken, reading stops. */
const UNREAD_BYTES = 64 * 1024;
/** With this much that the network has not taken, a sender waits. */
const UNSENT_BYTES = 16 * 1024;
/** About what a waiting message costs besides its bytes, so that a flood of empty ones counts too. */
const MESSAGE_BYTES = 512;
/** A handler that never waits, with a client that keeps up, would otherwise hold up every other request. */
const SENDS_BETWEEN_PAUSES = 256;
/** The most that a close frame can hold. */
const REASON_BYTES = 123;

/** The `readyState` of an open socket. */
const OPEN = 1;
const SENT = Promise.resolve(true);
const END: IteratorReturnResult<undefined> = { done: true, value: undefined };

type Reader = (result: IteratorResult<unknown>) => void;

export interface Limits {
  readonly heartbeat: number;
  readonly sendLimit: number;
}

/**
 * Wakes the handlers of all sockets that got a message in one turn of the event loop together, at its end. They go on step
 * by step side by side, which keeps each step's code in the processor's cache.
 */
export class Batch {
  readonly #wakers: (() => void)[] = [];

  add(wake: () => void): void {
    // As `setImmediate`, but the fake timers of an application's tests leave it alone.
    if (this.#wakers.push(wake) === 1) void scheduler.yield().then(this.#run);
  }

  readonly #run = (): void => {
    for (const wake of this.#wakers.splice(0)) wake();
  };
}

/** The `Socket` that a handler is given. It is made with the arguments, and opened once the handshake is over. */
export class Connection implements Socket {
  readonly closed: Socket['closed'];
  readonly #mvc: Exchange;
  #resolveClosed!: (outcome: Awaited<Socket['closed']>) => void;
  #ws: WebSocket | undefined;
  #isOpen = false;
  /** Whether the client has shown a sign of life since the last ping. */
  #isAlive = true;

  readonly #unread: Buffer[] = [];
  #unreadBytes = 0;
  /** The `next` that is waiting. There is rarely more than one. */
  #reader: Reader | undefined;
  readonly #laterReaders: Reader[] = [];
  /** Whether an async schema is at work, which later messages wait for. */
  #isChecking = false;

  #write!: Write;
  /** Settles when every message so far has been converted and handed to ws. Set only while a conversion is async. */
  #converting: Promise<unknown> | undefined;
  #waitingSends = 0;
  #sends = 0;

  constructor(
    private readonly ctx: Context,
    private readonly read: Read,
    private readonly limits: Limits,
    private readonly batch: Batch,
  ) {
    this.#mvc = ctx.mvc;
    this.closed = new Promise((resolve) => (this.#resolveClosed = resolve));
  }

  get signal(): AbortSignal {
    return this.#mvc.signal;
  }

  /** How many messages have arrived that the handler has yet to take. */
  get unread(): number {
    return this.#unread.length;
  }

  open(ws: WebSocket, write: Write): void {
    [this.#ws, this.#write, this.#isOpen] = [ws, write, true];
    const { heartbeat, sendLimit } = this.limits;
    const timer = heartbeat > 0 && heartbeat < 2 ** 31 ? setInterval(() => this.#ping(ws), heartbeat) : undefined;
    const request = new AsyncResource('koa-webmvc');
    const deliver = this.#deliver.bind(this);
    const wake = (): void => request.runInAsyncScope(deliver);
    // A message is checked only when the handler asks for it, so it waits as bytes.
    ws.on('message', (bytes: Buffer) => {
      if (!this.#isOpen) return;
      this.#isAlive = true;
      if (this.#unread.push(bytes) === 1 && this.#reader) this.batch.add(wake);
      if ((this.#unreadBytes += bytes.length + MESSAGE_BYTES) >= UNREAD_BYTES) ws.pause();
    });
    ws.on('pong', () => (this.#isAlive = true));
    // ws answers each ping, and an older one does so even if the client never reads.
    let unsentPongs = 0;
    ws.on('ping', () => {
      unsentPongs = ws.bufferedAmount > 0 ? unsentPongs + 1 : 0;
      if (unsentPongs * MESSAGE_BYTES > sendLimit) ws.terminate();
    });
    // The client has broken the protocol or the size limit. ws has sent the code for that.
    ws.on('error', ({ code, message }: NodeJS.ErrnoException) => this.#end(closeCodeOf(code), message));
    ws.on('close', (code, reason) => {
      clearInterval(timer);
      this.#end(code, reason.toString());
    });
  }

  #ping(ws: WebSocket): void {
    if (!this.#isAlive) return ws.terminate();
    this.#isAlive = false;
    // While we do not read, no pong can come. It has to do that the ping could be written.
    ws.ping(undefined, undefined, (error) => (this.#isAlive ||= !error && ws.isPaused));
  }

  // Receiving

  [Symbol.asyncIterator](): AsyncIterator<unknown> {
    return { next: () => new Promise(this.#addReader) };
  }

  readonly #addReader = (reader: Reader): void => {
    if (this.#reader) this.#laterReaders.push(reader);
    else this.#reader = reader;
    if (this.#unread.length > 0 || !this.#isOpen) this.#deliver();
  };

  /** Gives the readers what has been waiting for them: messages, or the end. */
  #deliver(): void {
    while (this.#reader && !this.#isChecking && this.#unread.length > 0) {
      const bytes = this.#unread.shift()!;
      if ((this.#unreadBytes -= bytes.length + MESSAGE_BYTES) === 0 && this.#ws!.isPaused) this.#ws!.resume();
      this.#check(bytes);
    }
    while (this.#reader && !this.#isChecking && !this.#isOpen) this.#give(END);
  }

  #check(bytes: Buffer): void {
    try {
      const value = this.read(this.ctx, bytes);
      if (isPromise(value)) void this.#awaitCheck(value);
      else this.#give({ done: false, value });
    } catch (error) {
      this.#refuse(error);
    }
  }

  async #awaitCheck(outcome: PromiseLike<unknown>): Promise<void> {
    this.#isChecking = true;
    try {
      this.#give({ done: false, value: await outcome });
    } catch (error) {
      this.#refuse(error);
    }
    this.#isChecking = false;
    this.#deliver();
  }

  #give(result: IteratorResult<unknown>): void {
    this.#reader!(result);
    this.#reader = this.#laterReaders.shift();
  }

  /** The loop ends and does not throw, since it may run where nobody would catch that. */
  #refuse(error: unknown): void {
    if (error instanceof MvcError && error.expose) this.close(1007, error.message);
    else this.fail(error);
  }

  // Sending

  send(value: unknown): Promise<boolean> {
    const outcome = this.push(value);
    return outcome === true ? SENT : outcome;
  }

  /** As `send`, but with no promise if there is nothing to wait for. */
  push(value: unknown): true | Promise<boolean> {
    if (!this.#isOpen) return afterPause(false);
    try {
      const frame = this.#write(value);
      if (isPromise(frame) || this.#converting) return this.#transmitInTurn(frame);
      return this.#transmit(frame);
    } catch (error) {
      this.fail(error);
      return afterPause(false);
    }
  }

  #transmitInTurn(frame: ReturnType<Write>): Promise<boolean> {
    const converted = Promise.resolve(frame).catch((error: unknown) => this.fail(error));
    const earlier = this.#converting;
    return new Promise((resolve) => {
      const turn = (this.#converting = (async (): Promise<void> => {
        await earlier;
        const ready = await converted;
        resolve(ready !== undefined && this.#transmit(ready));
      })().then(() => {
        if (this.#converting === turn) this.#converting = undefined;
      }));
    });
  }

  #transmit(frame: Frame): true | Promise<boolean> {
    const ws = this.#ws!;
    if (ws.readyState !== OPEN) return afterPause(false);
    const unsent = ws.bufferedAmount;
    if (unsent + frame.length >= UNSENT_BYTES) return this.#transmitAndWait(ws, frame, unsent);
    ws.send(frame);
    return ++this.#sends % SENDS_BETWEEN_PAUSES !== 0 || afterPause(true);
  }

  #transmitAndWait(ws: WebSocket, frame: Frame, unsent: number): Promise<boolean> {
    // Only a handler that does not wait for `send` gets this far ahead of its client.
    if (unsent + this.#waitingSends * MESSAGE_BYTES > this.limits.sendLimit) {
      this.close(1008, 'The client reads too slowly (websocket.sendLimit).');
      return afterPause(false);
    }
    this.#waitingSends++;
    return new Promise((resolve) => {
      ws.send(frame, (error) => {
        this.#waitingSends--;
        // The network had no room before, so the client is reading, even if a pong is stuck behind all this.
        this.#isAlive ||= !error && isBehind;
        resolve(afterPause(!error));
      });
      const isBehind = ws.bufferedAmount > 0;
    });
  }

  // Closing

  close(code = 1000, reason = ''): void {
    if (!isSendable(code)) throw new RangeError(`${code} is not a code to close with. Use 1000, or 4000 to 4999.`);
    const ws = this.#ws;
    this.#unread.length = 0;
    if (!ws || !this.#isOpen) return this.#deliver();
    this.#end(code, reason);
    const { read } = new TextEncoder().encodeInto(reason, new Uint8Array(REASON_BYTES));
    const close = (): void => ws.close(code, reason.slice(0, read));
    if (this.#converting) void this.#converting.then(close);
    else close();
    // The client's answer may lie behind messages that nobody will take.
    ws.resume();
  }

  /** Closes with 1011, and tells Koa's `error` event. The client learns only of a message that is meant for it. */
  fail(error: unknown): void {
    if (error instanceof Error) this.#mvc.error ??= error;
    this.close(1011, error instanceof Error && 'expose' in error && error.expose === true ? error.message : '');
    reportError(this.ctx, error);
  }

  /** Messages that came before the client closed are still delivered. */
  #end(code: number, reason: string): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    this.#resolveClosed({ code, reason });
    this.#mvc.abort(new DOMException('The socket has closed.', 'AbortError'));
    this.#deliver();
  }
}

/** Resolves after the event loop has had a turn, so that no loop around `send` can block it. */
async function afterPause(outcome: boolean): Promise<boolean> {
  await scheduler.yield();
  return outcome;
}

function isSendable(code: number): boolean {
  const isStandard = code >= 1000 && code <= 1014 && (code < 1004 || code > 1006);
  return Number.isInteger(code) && (isStandard || (code >= 3000 && code <= 4999));
}

function closeCodeOf(errorCode = ''): number {
  if (/^WS_ERR_UNSUPPORTED_.*LENGTH$/.test(errorCode)) return 1009;
  if (errorCode === 'WS_ERR_INVALID_UTF8') return 1007;
  return /^WS_ERR_\w+$/.test(errorCode) ? 1002 : 1006;
}
