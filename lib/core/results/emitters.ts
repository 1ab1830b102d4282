import { setTimeout as delay } from 'node:timers/promises';
import { MvcError } from '../../web/errors/mvc-error.js';
import { Completion } from './completion.js';

/** How many items may wait before `send` makes its caller wait too. */
const HIGH_WATER_MARK = 16;

interface Entry<T> {
  readonly item: T;
  taken?: (accepted: boolean) => void;
}

/** A response that is written item by item, from anywhere. Return it from the handler, then `send` and `complete`. */
export class ResponseBodyEmitter<T = unknown> implements AsyncIterable<T> {
  /** @internal */
  readonly completion = new Completion();
  /** @internal */
  onOverflow: ((error: Error) => unknown) | undefined;
  readonly #queue: Entry<T>[] = [];
  readonly #queueLimit: number;
  #failure: { error: unknown } | undefined;
  #ended = false;
  #beingRead = false;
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
      this.#overflow();
      return Promise.resolve(false);
    }
    const entry: Entry<T> = { item };
    this.#queue.push(entry);
    this.#wake?.();
    // A sender that awaits must be made to wait before it reaches the limit.
    if (this.#queue.length < Math.min(HIGH_WATER_MARK, this.#queueLimit)) return Promise.resolve(true);
    // The caller may be the handler, and nothing is read until that has returned: it is only slowed down.
    if (!this.#beingRead) return delay(1).then(() => !this.completion.done);
    return new Promise((resolve) => (entry.taken = resolve));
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

  /**
   * Runs `callback` once the response is over, for whatever reason. This is the place to unsubscribe. What the callback
   * throws goes to Koa's `error` event.
   */
  onCompletion(callback: () => unknown): this {
    this.completion.add(callback);
    return this;
  }

  [Symbol.asyncIterator](): AsyncIterator<T> {
    this.#beingRead = true;
    return {
      next: async () => {
        while (this.#queue.length === 0 && !this.#ended) await new Promise<void>((resolve) => (this.#wake = resolve));
        const entry = this.#queue.shift();
        entry?.taken?.(true);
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

  #overflow(): void {
    const error = new MvcError('CLIENT_TOO_SLOW', `More than ${this.#queueLimit} items were waiting for the client.`);
    this.error(error);
    this.#release();
    this.onOverflow?.(error);
  }

  #release(): void {
    this.complete();
    for (const { taken } of this.#queue.splice(0)) taken?.(false);
    this.completion.run();
  }
}

/** One server-sent event. */
export interface ServerSentEvent<T = unknown> {
  /** Text is sent as it is, and anything else as JSON. */
  data?: T;
  event?: string;
  /** What the client sends back as `Last-Event-ID` when it reconnects. */
  id?: string | number;
  /** How long the client waits before it reconnects, in milliseconds. */
  retry?: number;
  comment?: string;
}

/** An emitter of server-sent events whose data is a `T`. */
export class SseEmitter<T = unknown> extends ResponseBodyEmitter<ServerSentEvent<T> | string> {
  readonly heartbeat: number | undefined;

  /** @param options.heartbeat Milliseconds of silence after which a comment is sent; 0 for never. Default: the `sse.heartbeat` setting. */
  constructor(options: { heartbeat?: number; queueLimit?: number } = {}) {
    super(options);
    this.heartbeat = options.heartbeat;
  }
}
