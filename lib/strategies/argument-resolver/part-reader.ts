import type { Context } from 'koa';
import { decodeText, LimitExceededError, MvcError, type StreamedPart } from '../../api.js';
import { ByteCollector, charsetField } from '../../support/bytes.js';
import { uploadName } from '../../support/files.js';
import { quote } from '../../support/text.js';
import { MultipartFramer, type MultipartLimits, parseDisposition, type PartHead } from '../shared/multipart-framer.js';

interface StreamClass {
  from(chunks: AsyncIterable<Uint8Array>): ReadableStream<Uint8Array>;
}

/** A part's head, a piece of its content, or its end. */
type Frame = PartHead | Buffer | 'end';

/** Gives the parts of one multipart body as they arrive. A chunk is read only when a part or its content is asked for. */
export class PartReader {
  readonly #chunks: AsyncIterator<Buffer>;
  readonly #framer: MultipartFramer;
  /** What the latest chunk held, and nobody has taken yet. */
  readonly #frames: Frame[] = [];
  #reading: Promise<void> | undefined;
  #ended = false;
  #failure: Error | undefined;
  /** The part whose content may be read. */
  #current: PartHead | undefined;
  /** What the form's `_charset_` field has said. */
  #charset: string | undefined;

  constructor(
    private readonly ctx: Context,
    limits: MultipartLimits,
  ) {
    this.#chunks = ctx.mvc.body.chunks(limits.body)[Symbol.asyncIterator]();
    this.#framer = new MultipartFramer(ctx, limits, {
      beginPart: (head) => this.#frames.push(head),
      addContent: (bytes) => this.#frames.push(bytes),
      endPart: () => this.#frames.push('end'),
    });
  }

  /** The argument. A second loop, as in a retry, must not take what is left for all the parts. */
  parts(): AsyncIterable<StreamedPart> {
    const unread = [this.#parts()];
    const refuse = (): Promise<never> => Promise.reject(consumed('The parts can be looped over only once.'));
    return { [Symbol.asyncIterator]: () => unread.pop() ?? { next: refuse } };
  }

  async *#parts(): AsyncGenerator<StreamedPart> {
    while (await this.#hasFrame()) {
      const head = this.#frames.shift()!;
      // What is left of a part that was not read is skipped.
      if (head === 'end' || head instanceof Uint8Array) continue;
      // A file input that was left blank is no part.
      if (head.filename === '' && (await this.#hasFrame()) && this.#frames[0] === 'end') continue;
      this.#current = head;
      yield head.name === '_charset_' ? await this.#charsetPart(head) : this.#part(head, this.#contentOf(head));
      // Not if the loop is left: a handler may go on to read the part at which it stopped.
      this.#current = undefined;
    }
  }

  /** This field is needed for the parts after it, whether or not the handler reads it. */
  async #charsetPart(head: PartHead): Promise<StreamedPart> {
    const bytes = await this.#collect(head.name, this.#contentOf(head));
    this.#charset ??= charsetField(bytes);
    return this.#part(head, [bytes]);
  }

  #part(head: PartHead, content: AsyncIterable<Buffer> | Buffer[]): StreamedPart {
    const { name = '', filename } = this.#charset ? parseDisposition(head.disposition, this.#charset) : head;
    const charset = head.mediaType?.charset ?? this.#charset ?? this.ctx.mvc.body.mediaType.charset;
    let taken = false;
    let stream: ReadableStream<Uint8Array> | undefined;
    let text: Promise<string> | undefined;
    async function* take(): AsyncGenerator<Buffer> {
      if (taken) throw consumed(`The part ${quote(name)} can be read as a stream or as text, but not as both.`);
      taken = true;
      yield* content;
    }
    return {
      name,
      filename: filename === undefined ? undefined : uploadName(filename),
      type: String(head.mediaType ?? (filename === undefined ? 'text/plain' : 'application/octet-stream')),
      get stream() {
        // A copy of this file may be compiled with the DOM's typings, which lack `from`.
        return (stream ??= (ReadableStream as unknown as StreamClass).from(take()));
      },
      text: () =>
        (text ??= this.#collect(name, take()).then((bytes) => decodeText(bytes, charset, `The part ${quote(name)}`))),
    };
  }

  async *#contentOf(head: PartHead): AsyncGenerator<Buffer> {
    // Four characters of base64 stand for three bytes, and a chunk may end between them.
    let undecoded = '';
    for (;;) {
      if (this.#current === head) await this.#hasFrame();
      if (this.#current !== head) {
        throw consumed(`The part ${quote(head.name)} was skipped. Read each part before asking for the next.`);
      }
      const frame = this.#frames.shift() as Buffer | 'end';
      if (frame === 'end') break;
      if (!head.isBase64) yield frame;
      else {
        const text = undecoded + frame.toString('latin1');
        const whole = text.length - (text.length % 4);
        undecoded = text.slice(whole);
        if (whole > 0) yield Buffer.from(text.slice(0, whole), 'base64');
      }
    }
    if (undecoded !== '') yield Buffer.from(undecoded, 'base64');
  }

  async #collect(name: string, content: AsyncIterable<Buffer>): Promise<Buffer> {
    const { bytes, setting } = this.ctx.mvc.body.memoryLimit;
    const collector = new ByteCollector();
    let size = 0;
    for await (const piece of content) {
      if ((size += piece.length) > bytes) {
        throw new LimitExceededError(setting, `The part ${quote(name)} is larger than ${bytes} bytes`, 413);
      }
      collector.add(piece);
    }
    return collector.bytes;
  }

  /** False only at the end of a whole body. After a failure it throws each time. */
  async #hasFrame(): Promise<boolean> {
    while (this.#frames.length === 0 && !this.#ended) {
      if (this.#failure) throw this.#failure;
      // The loop over the parts and the stream of the last one may both be waiting.
      await (this.#reading ??= this.#readChunk());
    }
    return this.#frames.length > 0;
  }

  async #readChunk(): Promise<void> {
    try {
      const chunk = await this.#chunks.next();
      if (chunk.done) this.#framer.end();
      else this.#framer.write(chunk.value);
      this.#ended = chunk.done === true;
    } catch (error) {
      this.#failure = error as Error;
      await this.#chunks.return?.();
    }
    this.#reading = undefined;
  }
}

function consumed(message: string): MvcError {
  return new MvcError('BODY_CONSUMED', message);
}
