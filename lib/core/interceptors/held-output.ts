import type { ServerResponse } from 'node:http';

const METHODS = ['writeHead', 'flushHeaders', 'write', 'end'] as const;
const STATES = ['headersSent', 'writableEnded'] as const;
type Method = (typeof METHODS)[number];
type Writers = Record<Method, (...args: unknown[]) => unknown>;

/** A handler that writes more than this, or for longer, is streaming: its client cannot wait for the hooks. */
const MAX_BYTES = 64 * 1024;
const MAX_MILLISECONDS = 250;

/** Holds back what a handler writes to `ctx.res` itself, so that a failed commit can still be answered as an error. */
export class HeldOutput {
  /** Whether the handler has begun to send, and whether it has ended the response. */
  begun = false;
  ended = false;
  /** Called when either of those changes. */
  onProgress: (() => void) | undefined;
  readonly #res: ServerResponse & Writers;
  readonly #original: Writers;
  readonly #calls: [Method, unknown[]][] = [];
  #bytes = 0;
  #timer: NodeJS.Timeout | undefined;
  #streaming = false;
  #holding = true;

  constructor(response: ServerResponse) {
    const res = (this.#res = response as ServerResponse & Writers);
    const { writeHead, flushHeaders, write, end } = res as Writers;
    this.#original = { writeHead, flushHeaders, write, end };
    const writers: Writers = res;
    writers.writeHead = (...args) => this.#take('writeHead', args);
    writers.flushHeaders = (...args) => this.#take('flushHeaders', args);
    writers.write = (...args) => this.#take('write', args);
    writers.end = (...args) => this.#take('end', args);
  }

  /** Sends what is held, and lets all later output through. */
  release(): void {
    this.#holding = false;
    this.#flush();
  }

  /** Forgets what is held, and takes off any wrapper that the handler has put on the response. */
  drop(): void {
    this.#holding = false;
    this.#takeCalls();
    Object.assign(this.#res, this.#original);
    // The handler may go on writing after the error response has ended.
    if (this.begun) this.#res.setMaxListeners(0).on('error', () => {});
  }

  #take(method: Method, args: unknown[]): unknown {
    // The end is held even for a stream, so that a failure can still cut it short.
    if (!this.#holding || (this.#streaming && method !== 'end')) return this.#original[method].apply(this.#res, args);
    this.#calls.push([method, args]);
    this.#pretend('headersSent');
    if (method === 'end') this.#pretend('writableEnded');
    if (method === 'writeHead') {
      this.#res.statusCode = args[0] as number;
      return this.#res;
    }
    this.begun = true;
    this.ended ||= method === 'end';
    this.onProgress?.();
    if (method === 'end') return this.#res;
    this.#timer ??= setTimeout(() => this.#stream(), MAX_MILLISECONDS);
    this.#bytes += (args[0] as string | Uint8Array | undefined)?.length ?? 0;
    if (this.#bytes > MAX_BYTES) this.#stream();
    return true;
  }

  /** The handler is to see the response as it would be by now. */
  #pretend(state: (typeof STATES)[number]): void {
    Object.defineProperty(this.#res, state, { value: true, configurable: true });
  }

  #stream(): void {
    if (this.ended) return;
    this.#streaming = true;
    this.#flush();
  }

  #flush(): void {
    for (const [method, args] of this.#takeCalls()) {
      // Compression middleware inside a listener writes the head before each chunk, until that has really happened.
      if (method !== 'writeHead' || !this.#res.headersSent) this.#original[method].apply(this.#res, args);
    }
  }

  #takeCalls(): readonly [Method, unknown[]][] {
    if (this.#calls.length === 0) return this.#calls;
    clearTimeout(this.#timer);
    for (const state of STATES) Reflect.deleteProperty(this.#res, state);
    return this.#calls.splice(0);
  }
}
