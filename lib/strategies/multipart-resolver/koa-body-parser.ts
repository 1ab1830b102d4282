import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { MalformedRequestError } from '../../api.js';
import { messageOf } from '../../support/text.js';
import type { FramerOutput, PartHead } from '../shared/multipart-framer.js';

const CR = 13;
/** No client can guess it, so no content resembles it. It has few and rare characters, so the parser skips ahead. */
const BOUNDARY = String.fromCharCode(...randomBytes(70).map((byte) => 1 + (byte % 4)));
const DELIMITER = `\r\n--${BOUNDARY}`;

/** Takes the content of one part. */
export type Sink = (bytes: Buffer) => void;

/** What formidable gives koa-body's `onPart` option. */
type ParsedPart = EventEmitter & { readonly name: string };
type Middleware = (ctx: object, next: () => void) => Promise<unknown>;

/** One middleware serves every request, since koa-body is slow to check its options. A part's name says whose it is. */
const listeners = new Map<string, (part: ParsedPart) => void>();
let lastName = 0;
let loading: Promise<Middleware> | undefined;

/**
 * koa-body at work on one body. We have framed the parts already, and encode them again here, in the narrow form that
 * its parser reads correctly. Left to itself, that garbles content that resembles a delimiter, merges parts after a
 * padded one, refuses headers such as `Content-MD5`, gathers a header without end, and takes a body that stops after any
 * delimiter as complete. It splits these parts and decodes base64. It never touches the disk.
 *
 * It is given a stand-in for the request, because on the real one it neither decompresses nor notices every client that
 * leaves. That is the one thing here that koa-body does not document: it reads only `method`, `is` and `req` of a context,
 * and only the headers and events of a request. Every spec of uploads runs the real koa-body on the stand-in.
 */
export class KoaBodyParser implements FramerOutput {
  readonly #request = new EventEmitter();
  readonly #name = String(++lastName);
  /** The parts that the parser has yet to announce. `undefined` stands for one that continues the last. */
  readonly #heads: (PartHead | undefined)[] = [];
  #pieces: Buffer[] = [Buffer.from(`--${BOUNDARY}`)];
  #isBase64 = false;
  /** Whether the parser is within a part's content, and holds none of it back as the possible start of a delimiter. */
  #midPart = false;
  #sink: Sink | undefined;
  #finished: Promise<unknown> | undefined;
  #failure: Error | undefined;

  constructor(private readonly onPart: (head: PartHead) => Sink) {}

  /** Must be followed by {@link close}. */
  async start(): Promise<void> {
    const middleware = await (loading ??= loadKoaBody());
    listeners.set(this.#name, (part) => {
      const head = this.#heads.shift();
      if (head) this.#guard(() => (this.#sink = this.onPart(head)));
      part.on('data', (bytes: Buffer) => this.#guard(() => this.#sink!(bytes)));
    });
    const headers = { 'content-type': `multipart/form-data; boundary=${BOUNDARY}`, 'transfer-encoding': 'chunked' };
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

  beginPart(head: PartHead): void {
    this.#isBase64 = head.isBase64;
    this.#addHead(head, head.isBase64);
  }

  addContent(bytes: Buffer): void {
    // In the middle of a long part the parser would find nothing.
    if (this.#midPart && this.#pieces.length === 0 && !this.#isBase64) return this.#sink!(bytes);
    if (!hasManyReturns(bytes)) return void this.#pieces.push(bytes);
    // The parser spends a microsecond on a carriage return, and base64 has none.
    this.#addText(DELIMITER);
    this.#addHead(undefined, true);
    this.#addText(bytes.toString('base64') + DELIMITER);
    this.#addHead(undefined, false);
  }

  endPart(): void {
    this.#addText(DELIMITER);
  }

  /** Hands the parser what was added, if anything. It must then {@link catchUp} before more is added. */
  flush(): boolean {
    const pieces = this.#pieces.splice(0);
    // One buffer, since the parser has a fixed cost for each.
    const bytes = pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces);
    if (bytes.length === 0) return false;
    this.#midPart = !DELIMITER.includes(String.fromCharCode(bytes.at(-1)!));
    this.#request.emit('data', bytes);
    return true;
  }

  /** Settles when all that was flushed has been announced, which the parser does in callbacks. */
  async catchUp(): Promise<void> {
    await setImmediate();
    if (this.#failure) throw this.#failure;
  }

  async end(): Promise<void> {
    this.#addText('--');
    this.flush();
    this.#request.emit('end');
    // formidable says that it has finished in `process.nextTick`, which a test may have faked. A turn later it has anyway.
    await Promise.race([this.#finished, setImmediate()]);
    if (this.#failure) throw this.#failure;
  }

  close(): void {
    listeners.delete(this.#name);
  }

  #addHead(head: PartHead | undefined, isBase64: boolean): void {
    this.#heads.push(head);
    const encoding = isBase64 ? 'content-transfer-encoding: base64\r\n' : '';
    this.#addText(`\r\ncontent-disposition: form-data; name="${this.#name}"\r\n${encoding}\r\n`);
  }

  #addText(text: string): void {
    this.#pieces.push(Buffer.from(text, 'latin1'));
  }

  /** Nothing in the parser would catch what a listener throws. */
  #guard(work: () => unknown): void {
    try {
      if (!this.#failure) work();
    } catch (error) {
      this.#failure = error as Error;
    }
  }
}

/** Whether carriage returns are four times as frequent as in random bytes. */
function hasManyReturns(bytes: Buffer): boolean {
  let allowed = 8 + bytes.length / 64;
  for (let at = bytes.indexOf(CR); at !== -1; at = bytes.indexOf(CR, at + 1)) if (--allowed < 0) return true;
  return false;
}

async function loadKoaBody(): Promise<Middleware> {
  // The casts keep the compiler from loading koa-body's typings, which change Koa's own. A bundler still sees the names.
  const { koaBody } = (await import('koa-body' as string)) as { koaBody: (options: object) => Middleware };
  const { multipart } = (await import('formidable' as string)) as { multipart: unknown };
  const onPart = (part: ParsedPart): void => listeners.get(part.name)?.(part);
  const formidable = { enabledPlugins: [multipart], onPart };
  return koaBody({ json: false, urlencoded: false, text: false, multipart: true, patchKoa: false, formidable });
}
