/** What an {@link MvcError} can carry besides its code and message. */
export interface MvcErrorOptions {
  /** The response status. Default: 500. */
  status?: number;
  /** Headers for the error response. */
  headers?: Record<string, string>;
  /** Extra members of the problem document. */
  details?: Record<string, unknown>;
  /** Whether the client may read the message and details. Default: true below status 500. */
  expose?: boolean;
  cause?: unknown;
}

/**
 * The base of every error that the framework or a plugin raises while serving a request. Unless an exception handler
 * takes it, it is answered as a problem document. One that is not exposed also goes to Koa's `error` event.
 */
export class MvcError extends Error {
  /** Names the fault, and does not change between releases. */
  readonly code: string;
  readonly status: number;
  readonly expose: boolean;
  headers: Record<string, string>;
  readonly details: Readonly<Record<string, unknown>>;

  constructor(code: string, message: string, options: MvcErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.name = new.target.name;
    this.code = code;
    this.status = options.status ?? 500;
    this.expose = options.expose ?? this.status < 500;
    this.headers = options.headers ?? {};
    this.details = options.details ?? {};
  }
}
