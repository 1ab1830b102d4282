import { MvcError } from './mvc-error.js';

/** 400: the path and method are mapped, but no mapping's `params` hold. */
export class UnsatisfiedParamsError extends MvcError {
  constructor(alternatives: readonly string[]) {
    super('UNSATISFIED_PARAMS', `The parameters must satisfy: ${alternatives.join(' or ')}.`, { status: 400 });
  }
}

/** 403: a cross-origin request that the CORS options do not allow. */
export class CorsRejectedError extends MvcError {
  constructor(reason: string) {
    super('CORS_REJECTED', `This cross-origin request is not allowed: ${reason}.`, { status: 403 });
  }
}

/** 405: the path is mapped, but not for this method. */
export class MethodNotAllowedError extends MvcError {
  constructor(
    method: string,
    readonly allowed: readonly string[],
  ) {
    const list = allowed.join(', ');
    super('METHOD_NOT_ALLOWED', `${method} is not allowed here; use ${list}.`, {
      status: 405,
      headers: { Allow: list },
    });
  }
}

/** 406: nothing that the handler can produce is acceptable to the client. */
export class NotAcceptableError extends MvcError {
  constructor(
    readonly available: readonly string[],
    reason = 'No acceptable media type can be produced',
  ) {
    const offer = available.length > 0 ? `; available: ${available.join(', ')}` : '';
    super('NOT_ACCEPTABLE', `${reason}${offer}.`, { status: 406 });
  }
}

/** 412: `If-Match`, `If-None-Match` or `If-Unmodified-Since` does not hold. */
export class PreconditionFailedError extends MvcError {
  constructor(header: string) {
    super('PRECONDITION_FAILED', `The condition in ${header} does not hold.`, { status: 412 });
  }
}

/** 415: the body's media type, charset or content coding cannot be read. */
export class UnsupportedMediaTypeError extends MvcError {
  /** @param subject What cannot be read, such as `media type image/png`. */
  constructor(
    subject: string,
    readonly supported: readonly string[] = [],
  ) {
    const list = supported.join(', ');
    super('UNSUPPORTED_MEDIA_TYPE', `The ${subject} is not supported${list && `; send ${list}`}.`, {
      status: 415,
      headers: list ? { Accept: list } : {},
    });
  }
}

/** 416: the requested range lies outside the content. */
export class RangeNotSatisfiableError extends MvcError {
  constructor(size: number) {
    super('RANGE_NOT_SATISFIABLE', `The Range header asks for bytes outside the ${size} that exist.`, {
      status: 416,
      headers: { 'Content-Range': `bytes */${size}` },
    });
  }
}

/** The client left. It is the abort signal's reason and reaches `afterCompletion`, but no exception handler or log. */
export class RequestAbortedError extends MvcError {
  constructor() {
    super('REQUEST_ABORTED', 'The client closed the connection.', { status: 499 });
  }
}

/** 503: a returned function, `DeferredResult` or `TimedTask` ran out of time. */
export class AsyncTimeoutError extends MvcError {
  constructor(milliseconds: number) {
    super('ASYNC_TIMEOUT', `No result was ready within ${milliseconds} ms.`, { status: 503, expose: true });
  }
}

/** 404: nobody answered the request, later middleware included. It is thrown only under `errors.noHandlerFound`. */
export class NoHandlerFoundError extends MvcError {
  constructor(
    readonly method: string,
    readonly path: string,
  ) {
    super('NO_HANDLER_FOUND', `No handler answers ${method} ${path}.`, { status: 404 });
  }
}
