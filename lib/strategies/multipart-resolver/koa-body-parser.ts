import { EventEmitter } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { MalformedRequestError } from '../../api.js';
import { messageOf } from '../../support/text.js';

/** A part as the parser announces it. Its headers are Latin-1, one character a byte; `data` events follow. */
export type RawPart = EventEmitter & { headers: Record<string, string | undefined> };

type OnPart = (part: RawPart) => void;
type Middleware = (ctx: object, next: () => void) => Promise<unknown>;

/** The listener of each body that is being parsed, by the headers of its stand-in request. */
const listeners = new WeakMap<object, OnPart>();
let loading: Promise<Middleware> | undefined;

/**
 * koa-body at work on one body. It is given a stand-in for the request, because on the real one it neither
 * decompresses nor notices every client that leaves. It only splits and decodes parts: it never touches the disk.
 */
export class KoaBodyParser {
  readonly #request = new EventEmitter();
  #finished: Promise<unknown> | undefined;
  #failure: Error | undefined;

  /** `onPart` and the listeners that it adds must not throw: nothing in the parser would catch that. */
  async start(boundary: string, onPart: OnPart): Promise<void> {
    const middleware = await (loading ??= loadKoaBody());
    const headers = { 'content-type': `multipart/form-data; boundary=${boundary}`, 'transfer-encoding': 'chunked' };
    listeners.set(headers, onPart);
    const ctx = { method: 'POST', is: () => 'multipart', req: Object.assign(this.#request, { headers }), request: {} };
    // The parser adds its listeners a little later, and would miss what was written before.
    await new Promise((listening) => {
      this.#request.once('newListener', listening);
      this.#finished = middleware(ctx, () => {}).catch((cause: unknown) => {
        this.#failure = new MalformedRequestError(`The multipart body cannot be read: ${messageOf(cause)}.`, cause);
        listening(undefined);
      });
    });
  }

  write(bytes: Buffer): void {
    if (bytes.length > 0) this.#request.emit('data', bytes);
  }

  /** Settles when all that was written has been announced, which the parser does in callbacks. */
  async catchUp(): Promise<void> {
    await setImmediate();
    if (this.#failure) throw this.#failure;
  }

  async end(): Promise<void> {
    this.#request.emit('end');
    await this.#finished;
    if (this.#failure) throw this.#failure;
  }
}

/** One middleware serves every request, since koa-body is slow to check its options. */
async function loadKoaBody(): Promise<Middleware> {
  // The casts keep the compiler from loading koa-body's typings, which change Koa's own. A bundler still sees the names.
  const { koaBody } = (await import('koa-body' as string)) as { koaBody: (options: object) => Middleware };
  const { multipart } = (await import('formidable' as string)) as { multipart: unknown };
  const listen = (form: { headers: object; onPart?: OnPart }): void => void (form.onPart = listeners.get(form.headers));
  return koaBody({
    json: false,
    urlencoded: false,
    text: false,
    multipart: true,
    patchKoa: false,
    formidable: { enabledPlugins: [listen, multipart], encoding: 'binary' },
  });
}
