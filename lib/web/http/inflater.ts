import type { Transform } from 'node:stream';
import { libraries } from '../../support/libraries.js';
import { commaList, quote } from '../../support/text.js';
import { MalformedRequestError } from '../errors/input-errors.js';
import { UnsupportedMediaTypeError } from '../errors/protocol-errors.js';

type Output = (chunk: Buffer) => Promise<void> | void;

/** The inflater for a Content-Encoding; `undefined` for `identity`. Any coding that cannot be undone is a 415. */
export function inflaterFor(header: string, output: Output, fail: (error: unknown) => void): Inflater | undefined {
  const codings = commaList(header.toLowerCase()).filter((coding) => coding !== 'identity');
  if (codings.length === 0) return undefined;
  const coding = codings.join(', ');
  if (['gzip', 'x-gzip', 'deflate', 'br'].includes(coding)) return new Inflater(coding, output, fail);
  const error = new UnsupportedMediaTypeError(`content coding ${quote(coding)} (use gzip, deflate or br)`);
  error.headers['Accept-Encoding'] = 'gzip, deflate, br';
  throw error;
}

/** Decompresses no faster than `output` takes the result. Every failure goes to `fail`: no promise of its rejects. */
export class Inflater {
  #stream: Transform | undefined;
  #drained: Promise<void> | undefined;

  constructor(
    private readonly coding: string,
    private readonly output: Output,
    private readonly fail: (error: unknown) => void,
  ) {}

  /** Resolves when the next chunk is welcome. */
  write(chunk: Buffer): Promise<void> {
    const stream = (this.#stream ??= createStream(this.coding, chunk[0]!));
    this.#drained ??= this.#drain(stream);
    return new Promise((resolve) => stream.write(chunk, () => resolve()));
  }

  /** Resolves when `output` has taken everything; `undefined` if nothing was written. */
  end(): Promise<void> | undefined {
    this.#stream?.end();
    return this.#drained;
  }

  destroy(): void {
    this.#stream?.destroy();
  }

  async #drain(stream: Transform): Promise<void> {
    try {
      for await (const chunk of stream) await this.output(chunk as Buffer);
    } catch (error) {
      const corrupt = error === stream.errored;
      this.fail(corrupt ? new MalformedRequestError(`The body is not valid ${this.coding}.`, error) : error);
    }
  }
}

function createStream(coding: string, firstByte: number): Transform {
  const zlib = libraries.zlib();
  if (coding === 'br') return zlib.createBrotliDecompress();
  // Some clients send "deflate" without the zlib header, whose low four bits are always 8.
  if (coding === 'deflate') return (firstByte & 0x0f) === 8 ? zlib.createInflate() : zlib.createInflateRaw();
  return zlib.createGunzip();
}
