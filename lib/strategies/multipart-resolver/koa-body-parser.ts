import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { MalformedRequestError } from 'koa-webmvc';
import { messageOf } from '../../support/text.js';

/** A part as the parser announces it. Its headers are Latin-1, one character a byte; `data` events follow. */
export type RawPart = EventEmitter & { headers: Record<string, string | undefined> };

type KoaBody = (options: object) => (ctx: object, next: () => void) => Promise<unknown>;

let library: Promise<[{ koaBody: KoaBody }, { multipart: unknown }]> | undefined;

/**
 * koa-body at work on one body. It is given a stand-in for the request, because on the real one it neither
 * decompresses nor notices every client that leaves. It only splits and decodes parts: it never touches the disk.
 */
export class KoaBodyParser {
  readonly #request: EventEmitter;
  readonly #finished: Promise<unknown>;
  #failure: Error | undefined;

  private constructor(middleware: ReturnType<KoaBody>, boundary: string) {
    const headers = { 'content-type': `multipart/form-data; boundary=${boundary}`, 'transfer-encoding': 'chunked' };
    this.#request = Object.assign(new EventEmitter(), { headers });
    const ctx = { method: 'POST', is: () => 'multipart', req: this.#request, request: {} };
    this.#finished = middleware(ctx, () => {}).catch((cause: unknown) => {
      this.#failure = new MalformedRequestError(`The multipart body cannot be read: ${messageOf(cause)}.`, cause);
    });
  }

  /** `onPart` and the listeners that it adds must not throw: nothing in the parser would catch that. */
  static async start(boundary: string, onPart: (part: RawPart) => void): Promise<KoaBodyParser> {
    const [{ koaBody }, { multipart }] = await (library ??= Promise.all([load('koa-body'), load('formidable')]));
    const middleware = koaBody({
      json: false,
      urlencoded: false,
      text: false,
      multipart: true,
      patchKoa: false,
      formidable: { enabledPlugins: [multipart], encoding: 'binary', onPart },
    });
    const parser = new KoaBodyParser(middleware, boundary);
    await parser.catchUp();
    return parser;
  }

  write(bytes: Buffer): void {
    if (bytes.length > 0) this.#request.emit('data', bytes);
  }

  /** Settles when all that was written has been announced. The parser works in callbacks, which take one turn. */
  async catchUp(): Promise<void> {
    await nextTurn();
    if (this.#failure) throw this.#failure;
  }

  async end(): Promise<void> {
    this.#request.emit('end');
    await this.#finished;
    if (this.#failure) throw this.#failure;
  }
}

/** Imports by a variable, to keep koa-body's typings, which change Koa's own, out of this package's. */
function load(name: string): Promise<never> {
  return import(name) as Promise<never>;
}
