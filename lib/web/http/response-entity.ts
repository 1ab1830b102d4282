import { type CacheControl, formatCacheControl } from '../../support/cache-control.js';
import { toList } from '../../support/objects.js';
import { percentEncode } from '../../support/text.js';
import { encodeUrl } from '../../support/url-text.js';
import { formatEtag, formatHttpDate, type Validators } from '../../support/validators.js';

/** Everything of a {@link ResponseEntity} but its body. */
export interface ResponseEntityInit extends Validators {
  /** Default: the handler's `@ResponseStatus`, or 200. */
  status?: number;
  /** Whatever in a value is not printable ASCII, such as a line break or `é`, is percent-encoded. */
  headers?:
    Headers | Iterable<readonly [string, string]> | Record<string, string | number | readonly string[] | undefined>;
  cacheControl?: CacheControl | string;
}

type Init = Omit<ResponseEntityInit, 'status'>;

/** A status, headers and a body. The body can be anything that a `@RestController` handler may return. */
export class ResponseEntity<T = unknown> {
  readonly status: number | undefined;
  readonly headers: Headers = new Headers();

  constructor(
    readonly body?: T,
    { status, headers = {}, etag, lastModified, cacheControl }: ResponseEntityInit = {},
  ) {
    this.status = status;
    for (const [name, values] of Symbol.iterator in headers ? headers : Object.entries(headers)) {
      for (const value of toList<string | number>(values)) this.headers.append(name, headerText(name, String(value)));
    }
    if (etag !== undefined) this.headers.set('ETag', formatEtag(etag));
    if (lastModified !== undefined) this.headers.set('Last-Modified', formatHttpDate(lastModified));
    if (cacheControl !== undefined) this.headers.set('Cache-Control', formatCacheControl(cacheControl));
  }

  /** 200. */
  static ok<T = never>(body?: T, init?: Init): ResponseEntity<T> {
    return new ResponseEntity(body, { ...init, status: 200 });
  }

  /**
   * 201, with a `Location`. No mount prefix is added: `ctx.mvc.link` builds a path that has it. Slashes at the start
   * count as one, so that a path made from a user's text cannot name another host.
   */
  static created<T = never>(location: string | URL, body?: T, init?: Init): ResponseEntity<T> {
    return located(new ResponseEntity(body, { ...init, status: 201 }), location);
  }

  /** 202. */
  static accepted<T = never>(body?: T, init?: Init): ResponseEntity<T> {
    return new ResponseEntity(body, { ...init, status: 202 });
  }

  /** 204. */
  static noContent(init?: Init): ResponseEntity<never> {
    return new ResponseEntity<never>(undefined, { ...init, status: 204 });
  }

  /** 303, with a `Location` as for {@link created}. */
  static seeOther(location: string | URL, init?: Init): ResponseEntity<never> {
    return located(new ResponseEntity<never>(undefined, { ...init, status: 303 }), location);
  }

  /** 400. */
  static badRequest<T = never>(body?: T, init?: Init): ResponseEntity<T> {
    return new ResponseEntity(body, { ...init, status: 400 });
  }

  /** 404. */
  static notFound<T = never>(body?: T, init?: Init): ResponseEntity<T> {
    return new ResponseEntity(body, { ...init, status: 404 });
  }

  /** 200 with the body, or an empty 404 if it is `undefined` or `null`. */
  static of<T>(body: T | null | undefined, init?: Init): ResponseEntity<T> {
    return body === undefined || body === null ? ResponseEntity.notFound<T>() : ResponseEntity.ok(body, init);
  }
}

function located<T>(entity: ResponseEntity<T>, location: string | URL): ResponseEntity<T> {
  entity.headers.set('Location', encodeUrl(String(location).replace(/^\/{2,}/, '/')));
  return entity;
}

function headerText(name: string, value: string): string {
  return /^(?:content-)?location$/i.test(name) ? encodeUrl(value) : percentEncode(value, /[^\t -~]+/g);
}
