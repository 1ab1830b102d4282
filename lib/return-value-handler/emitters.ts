import { MvcError } from '../errors/mvc-error.js';

const HIGH_WATER_MARK = 16;

/** A response that is written item by item, from anywhere. Return it from the handler, then `send` and `complete`. */
export class ResponseBodyEmitter<T = unknown> implements AsyncIterable<T> {
  readonly #queue: { item: T; sent: ((accepted: boolean) => void) | undefined }[] = [];
  readonly #callbacks: (() => void)[] = [];
  readonly #queueLimit: number;
  #failure: { error: unknown } | undefined;
  #ended = false;
  #released = false;
  #wake: (() => void) | undefined;

  /** @param options.queueLimit How many items may wait for a slow client before its connection is cut. Default: 10,000. */
  constructor({ queueLimit = 10_000 }: { queueLimit?: number } = {}) {
    this.#queueLimit = queueLimit;
  }

  /** Whether it takes no more items. */
  get closed(): boolean {
    return this.#ended;
  }

  /** Queues an item. Awaiting it gives back-pressure. It never rejects: `false` means that the response is over. */
  send(item: T): Promise<boolean> {
    if (this.#ended) return Promise.resolve(false);
    if (this.#queue.length >= this.#queueLimit) {
      this.error(new MvcError('CLIENT_TOO_SLOW', `More than ${this.#queueLimit} items were waiting for the client.`));
      this.#release();
      return Promise.resolve(false);
    }
    return new Promise((resolve) => {
      const waits = this.#queue.length >= HIGH_WATER_MARK;
      this.#queue.push({ item, sent: waits ? resolve : undefined });
      if (!waits) resolve(true);
      this.#wake?.();
    });
  }

  /** Ends the response after what has been queued. */
  complete(): void {
    this.#ended = true;
    this.#wake?.();
  }

  /** Fails the response: with an ordinary error response if nothing has been sent, otherwise by cutting the connection. */
  error(error: unknown): void {
    if (!this.#ended) this.#failure = { error };
    this.complete();
  }

  /** Runs `callback` once the response is over, for whatever reason. This is the place to unsubscribe. */
  onCompletion(callback: () => void): this {
    if (this.#released) callback();
    else this.#callbacks.push(callback);
    return this;
  }

  [Symbol.asyncIterator](): AsyncIterator<T> {
    return {
      next: async () => {
        while (this.#queue.length === 0 && !this.#ended) await new Promise<void>((resolve) => (this.#wake = resolve));
        const entry = this.#queue.shift();
        entry?.sent?.(true);
        if (entry) return { value: entry.item };
        this.#release();
        if (this.#failure) throw this.#failure.error;
        return { done: true, value: undefined };
      },
      return: () => {
        this.#release();
        return Promise.resolve({ done: true, value: undefined });
      },
    };
  }

  #release(): void {
    this.#released = true;
    this.complete();
    for (const { sent } of this.#queue.splice(0)) sent?.(false);
    for (const callback of this.#callbacks.splice(0)) callback();
  }
}

/** One server-sent event. */
export interface ServerSentEvent {
  /** Text is sent as it is, and anything else as JSON. */
  data?: unknown;
  event?: string;
  /** What the client sends back as `Last-Event-ID` when it reconnects. */
  id?: string | number;
  /** How long the client waits before it reconnects, in milliseconds. */
  retry?: number;
  comment?: string;
}

/** An emitter of server-sent events. */
export class SseEmitter extends ResponseBodyEmitter<ServerSentEvent | string> {
  readonly heartbeat: number | undefined;

  /** @param options.heartbeat Milliseconds of silence after which a comment is sent; 0 for never. Default: the `sse.heartbeat` setting. */
  constructor(options: { heartbeat?: number; queueLimit?: number } = {}) {
    super(options);
    this.heartbeat = options.heartbeat;
  }
}
