import { validateHeaderName } from 'node:http';
import { type CacheDirectives, formatCacheControl } from '../../support/cache-control.js';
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
  cacheControl?: CacheDirectives | string;
}

declare const OUTCOME: unique symbol;

/** Empty for a 4xx or 5xx status. The `-?` makes the compiler compare entities by this, rather than by their statuses. */
type Outcome<Status extends number> = { [Key in `${Status}` extends `${4 | 5}${string}` ? never : 'success']-?: true };

/** An entity whose status the compiler knows to be 4xx or 5xx. */
export type ErrorEntity = ResponseEntity & { [OUTCOME]?: (outcome: object) => void };

type Field = [name: string, value: string];

/** A status, headers and a body. The body can be anything that a `@RestController` handler may return. */
export class ResponseEntity<T = unknown, Status extends number = number> {
  static readonly #lazyHeaders = {
    enumerable: true,
    get(this: ResponseEntity): Headers {
      return Array.isArray(this.#fields) ? (this.#fields = new Headers(this.#fields)) : this.#fields;
    },
  };

  readonly status: number | undefined;
  /** Made when it is first asked for. */
  declare readonly headers: Headers;
  #fields: Field[] | Headers = [];
  #needsBody = false;

  constructor(
    readonly body?: T,
    init: ResponseEntityInit & { status?: Status } = {},
  ) {
    // Spring takes the status here. Passed over, a 403 would be sent as a 200.
    if (typeof init === 'number') throw new TypeError(`Write new ResponseEntity(body, { status: ${String(init)} }).`);
    const { status, headers, etag, lastModified, cacheControl } = init;
    this.status = status;
    // An own property, so that spreading and deep comparison see it.
    Object.defineProperty(this, 'headers', ResponseEntity.#lazyHeaders);
    for (const [name, values] of !headers ? [] : Symbol.iterator in headers ? headers : Object.entries(headers)) {
      for (const value of toList<string | number>(values))
        this.#add(checkedName(name), headerText(name, String(value)), true);
    }
    if (etag !== undefined) this.#add('etag', formatEtag(etag));
    if (lastModified !== undefined) this.#add('last-modified', formatHttpDate(lastModified));
    if (cacheControl !== undefined) this.#add('cache-control', formatCacheControl(cacheControl));
  }

  /** Only for the compiler. As a method, it leaves entities of all statuses assignable to each other. */
  [OUTCOME]?(outcome: Outcome<Status>): void;

  /** The entries of {@link headers}, without the cost of making that. */
  headerEntries(): Iterable<readonly [name: string, value: string]> {
    return this.#fields;
  }

  /** Whether {@link of} made it, so that the answer is a 404 if its body is a promise of nothing. */
  get needsBody(): boolean {
    return this.#needsBody;
  }

  /** 200. */
  static ok<T = never>(body?: T, init?: Omit<ResponseEntityInit, 'status'>): ResponseEntity<T> {
    return new ResponseEntity(body, { ...init, status: 200 });
  }

  /**
   * 201, with a `Location`. No mount prefix is added: `ctx.mvc.link` builds a path that has it. Slashes at the start
   * count as one, so that a path made from a user's text cannot name another host.
   */
  static created<T = never>(
    location: string | URL,
    body?: T,
    init?: Omit<ResponseEntityInit, 'status'>,
  ): ResponseEntity<T, 201> {
    return new ResponseEntity(body, { ...init, status: 201 }).#add('location', locationText(location));
  }

  /** 202. */
  static accepted<T = never>(body?: T, init?: Omit<ResponseEntityInit, 'status'>): ResponseEntity<T, 202> {
    return new ResponseEntity(body, { ...init, status: 202 });
  }

  /** 204. */
  static noContent(init?: Omit<ResponseEntityInit, 'status'>): ResponseEntity<never> {
    return new ResponseEntity<never>(undefined, { ...init, status: 204 });
  }

  /** 303, with a `Location` as for {@link created}. */
  static seeOther(location: string | URL, init?: Omit<ResponseEntityInit, 'status'>): ResponseEntity<never> {
    return new ResponseEntity<never>(undefined, { ...init, status: 303 }).#add('location', locationText(location));
  }

  /** 400. */
  static badRequest<T = never>(body?: T, init?: Omit<ResponseEntityInit, 'status'>): ResponseEntity<T, 400> {
    return new ResponseEntity(body, { ...init, status: 400 });
  }

  /** 404. */
  static notFound<T = never>(body?: T, init?: Omit<ResponseEntityInit, 'status'>): ResponseEntity<T, 404> {
    return new ResponseEntity(body, { ...init, status: 404 });
  }

  /** 200 with the body, or an empty 404 if it is `undefined` or `null`, or a promise of either. */
  static of<T>(body: T | null | undefined, init?: Omit<ResponseEntityInit, 'status'>): ResponseEntity<T> {
    if (body === undefined || body === null) return ResponseEntity.notFound<T>();
    const entity = ResponseEntity.ok(body, init);
    entity.#needsBody = true;
    return entity;
  }

  /** As `Headers.set` or, with `append`, `Headers.append`. */
  #add(name: string, value: string, append = false): this {
    const fields = this.#fields as Field[];
    const field = name === 'set-cookie' ? undefined : fields.find(([known]) => known === name);
    if (field) field[1] = append ? `${field[1]}, ${value}` : value;
    else fields.push([name, value]);
    return this;
  }
}

function locationText(location: string | URL): string {
  return encodeUrl(String(location).replace(/^\/{2,}/, '/'));
}

function headerText(name: string, value: string): string {
  return /^(?:content-)?location$/i.test(name) ? encodeUrl(value) : percentEncode(value, /[^\t -~]+/g).trim();
}

function checkedName(name: string): string {
  validateHeaderName(name);
  return name.toLowerCase();
}
