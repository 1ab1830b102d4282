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
 *
 * An exposed 4xx is the client's mistake, and has no stack trace: capturing one would be most of its cost.
 */
export class MvcError extends Error {
  /** Names the fault, and does not change between releases. */
  readonly code: string;
  readonly status: number;
  readonly expose: boolean;
  headers: Record<string, string>;
  readonly details: Readonly<Record<string, unknown>>;

  constructor(code: string, message: string, options: MvcErrorOptions = {}) {
    const { status = 500, expose = status < 500, cause } = options;
    const { stackTraceLimit } = Error;
    const traced = status >= 500 || !expose;
    // Reflect.set, because Error may be frozen.
    if (!traced) Reflect.set(Error, 'stackTraceLimit', 0);
    super(message, cause === undefined ? undefined : { cause });
    if (!traced) Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
    this.name = new.target.name;
    this.code = code;
    this.status = status;
    this.expose = expose;
    this.headers = options.headers ?? {};
    this.details = options.details ?? {};
  }

  /** @internal One from a library's own copy of this package, of any version, counts too, so it keeps its code and details. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (Function.prototype[Symbol.hasInstance].call(this, value)) return true;
    if (this !== MvcError || !(value instanceof Error) || !('details' in value && 'expose' in value)) return false;
    for (let type: unknown = value.constructor; typeof type === 'function'; type = Object.getPrototypeOf(type)) {
      // Bundlers tell two classes of one name apart as `_Name`, `Name2` or `Name$1`.
      if (/^_?MvcError\$?\d*$/.test(type.name)) return true;
    }
    return false;
  }
}
