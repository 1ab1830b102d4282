import { Buffer } from 'node:buffer';

export function isUtf8Label(charset: string): boolean {
  return charset === 'utf-8' || /^utf-?8$/i.test(charset);
}

export function toBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** UTF-16 or UTF-32 without a mark, told by its zero bytes. Only for formats that start with an ASCII character. */
export function wideCharset(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0) return bytes[1] === 0 ? 'utf-32be' : 'utf-16be';
  if (bytes[1] === 0) return bytes[2] === 0 && bytes[3] === 0 ? 'utf-32le' : 'utf-16le';
  return undefined;
}

/** The charset that a form's `_charset_` field names. A browser fills it in; other clients leave it blank. */
export function charsetField(content: Uint8Array): string | undefined {
  return /^\s*([\w.:-]{1,40})\s*$/.exec(toBuffer(content).toString('latin1'))?.[1];
}

const EMPTY: Buffer = Buffer.alloc(0);

/** Joins chunks as they come. A list of them would cost a hundred times the size of a body that is sent byte by byte. */
export class ByteCollector {
  #buffer = EMPTY;
  #length = 0;

  /** A first chunk is kept as it is, not copied. */
  add(chunk: Buffer): void {
    const length = this.#length + chunk.length;
    if (this.#length === 0) {
      this.#buffer = chunk;
    } else {
      if (length > this.#buffer.length)
        this.#buffer = Buffer.concat([this.#buffer], Math.max(length, this.#length * 2));
      chunk.copy(this.#buffer, this.#length);
    }
    this.#length = length;
  }

  get bytes(): Buffer {
    return this.#length === this.#buffer.length ? this.#buffer : this.#buffer.subarray(0, this.#length);
  }
}
