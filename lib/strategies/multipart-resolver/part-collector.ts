import { isUtf8 } from 'node:buffer';
import { DiskFile, LimitExceededError, MalformedRequestError, MediaType, type Part } from 'koa-webmvc';
import { ByteCollector } from '../../support/byte-collector.js';
import { uploadName } from '../../support/files.js';
import { libraries } from '../../support/libraries.js';
import { OCTET_STREAM } from '../shared/media-types.js';
import type { RawPart } from './koa-body-parser.js';
import type { UploadFolder } from './upload-folder.js';

export interface PartLimits {
  readonly files: number;
  readonly fields: number;
  /** For the names and content of all parts that are not files, together. They are kept in memory. */
  readonly fieldBytes: number;
}

type Sink = (chunk: Buffer) => void;

/** Takes the parts of one request: files go to the folder, and fields into memory. */
export class PartCollector {
  /** In the order sent. Each can be called once its content is complete. */
  readonly #parts: (() => Part | Promise<Part>)[] = [];
  #files = 0;
  #fields = 0;
  #fieldBytes = 0;
  #failure: Error | undefined;

  constructor(
    private readonly folder: UploadFolder,
    private readonly limits: PartLimits,
  ) {}

  /** Never throws: a failure waits for the next {@link flush}. */
  add(raw: RawPart): void {
    this.#guard(() => {
      const sink = this.#begin(raw.headers);
      raw.on('data', (chunk: Buffer) => this.#guard(() => sink(chunk)));
    });
  }

  /** Settles when the files so far are on disk, or with what has gone wrong. */
  async flush(): Promise<void> {
    if (this.#failure) throw this.#failure;
    await this.folder.flush();
  }

  async finish(): Promise<Part[]> {
    this.folder.endFile();
    await this.flush();
    const parts: Part[] = [];
    for (const complete of this.#parts) parts.push(await complete());
    return parts;
  }

  #guard(work: () => void): void {
    try {
      if (!this.#failure) work();
    } catch (error) {
      this.#failure = error as Error;
    }
  }

  #begin(headers: RawPart['headers']): Sink {
    const disposition = headers['content-disposition'] ?? '';
    const { name, filename } = parseDisposition(disposition);
    if (name === undefined) throw new MalformedRequestError('A part has no name in its Content-Disposition.');
    const mediaType = MediaType.parse(headers['content-type'] ?? '');
    if (filename) return this.#beginFile(name, filename, mediaType);

    if (++this.#fields > this.limits.fields) {
      throw new LimitExceededError('parameters.limit', `The request has more than ${this.limits.fields} parameters`);
    }
    this.#countFieldBytes(disposition.length);
    if (filename === undefined) return this.#beginField(name, mediaType);

    // An empty file name is a file input that was left blank, unless content follows.
    let file: Sink | undefined;
    return (chunk) => {
      if (chunk.length > 0) (file ??= this.#beginFile(name, filename, mediaType))(chunk);
    };
  }

  #beginFile(name: string, filename: string, mediaType: MediaType | undefined): Sink {
    const { folder, limits } = this;
    if (++this.#files > limits.files) {
      throw new LimitExceededError('multipart.fileLimit', `The request has more than ${limits.files} files`, 413);
    }
    const number = folder.beginFile();
    const options = { name: uploadName(filename), type: String(mediaType ?? OCTET_STREAM) };
    this.#parts.push(async () => ({ name, mediaType, content: await DiskFile.open(folder.pathOf(number), options) }));
    return (chunk) => folder.write(chunk);
  }

  #beginField(name: string, mediaType: MediaType | undefined): Sink {
    const content = new ByteCollector();
    this.#parts.push(() => ({ name, mediaType, content: content.bytes }));
    return (chunk) => {
      this.#countFieldBytes(chunk.length);
      // A copy, so that a few bytes do not keep alive the whole chunk that they came in.
      content.add(Buffer.from(chunk));
    };
  }

  #countFieldBytes(length: number): void {
    const { fieldBytes } = this.limits;
    this.#fieldBytes += length;
    if (this.#fieldBytes > fieldBytes) {
      throw new LimitExceededError('body.limit', `The fields of the form are larger than ${fieldBytes} bytes`, 413);
    }
  }
}

function parseDisposition(latin1: string): { name?: string | undefined; filename?: string | undefined } {
  const bytes = Buffer.from(latin1, 'latin1');
  const header = isUtf8(bytes) ? bytes.toString() : latin1;
  // Browsers write a quote as %22 and a backslash as it is. Other clients write \" and \\.
  const escapesWithBackslash = /\\"(?!\s*(?:;|$))/.test(header);
  return libraries.contentDisposition().parse(header, { multipart: !escapesWithBackslash }).parameters;
}
