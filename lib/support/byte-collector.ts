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
