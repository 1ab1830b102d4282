import { DiskFile, LimitExceededError, MalformedRequestError, MediaType, type Part } from '../../api.js';
import { ByteCollector } from '../../support/byte-collector.js';
import { uploadName } from '../../support/files.js';
import { charsetField } from '../../support/form-charset.js';
import { OCTET_STREAM } from '../shared/media-types.js';
import type { RawPart } from './koa-body-parser.js';
import { parseDisposition } from './part-names.js';
import type { UploadFiles } from './upload-files.js';

export interface PartLimits {
  readonly files: number;
  readonly fields: number;
  /** For the names and content of all parts that are not files, together. They are kept in memory. */
  readonly fieldBytes: number;
}

type Sink = (chunk: Buffer) => void;

interface Collected {
  readonly disposition: string;
  readonly name: string;
  readonly filename: string | undefined;
  readonly mediaType: MediaType | undefined;
  /** A field's bytes, or the number of a file. */
  readonly content: ByteCollector | number;
}
type Head = Omit<Collected, 'content'>;

/** Takes the parts of one request: files go to disk, and fields into memory. */
export class PartCollector {
  readonly #parts: Collected[] = [];
  #sink: Sink | undefined;
  #files = 0;
  #fields = 0;
  #fieldBytes = 0;
  #failure: Error | undefined;

  /** @param expectsFile Whether a part that has no file name is a file all the same. */
  constructor(
    private readonly files: UploadFiles,
    private readonly limits: PartLimits,
    private readonly expectsFile: (name: string, mediaType: MediaType | undefined) => boolean,
  ) {}

  /** Never throws: a failure waits for the next {@link flush}. */
  add(raw: RawPart): void {
    this.#guard(() => {
      // A part with no Content-Disposition is one by which ParserInput continues the last.
      if (raw.headers['content-disposition'] !== undefined) this.#sink = this.#begin(raw.headers);
      const sink = this.#sink!;
      raw.on('data', (chunk: Buffer) => this.#guard(() => sink(chunk)));
    });
  }

  /** More content for the latest part. As {@link add}, it never throws. */
  append(chunk: Buffer): void {
    this.#guard(() => this.#sink!(chunk));
  }

  /** Settles when the files so far are on disk, or with what has gone wrong. */
  async flush(): Promise<void> {
    if (this.#failure) throw this.#failure;
    await this.files.flush();
  }

  async finish(): Promise<Part[]> {
    this.files.endFile();
    await this.flush();
    // The field that names the charset of the names may come after them.
    const field = this.#parts.find(({ name }) => name === '_charset_')?.content;
    const charset = field instanceof ByteCollector ? charsetField(field.bytes) : undefined;
    const parts: Part[] = [];
    for (const part of this.#parts) {
      const { name = '', filename = '' } = charset ? parseDisposition(part.disposition, charset) : part;
      const { mediaType, content } = part;
      if (content instanceof ByteCollector) parts.push({ name, mediaType, content: content.bytes });
      else parts.push({ name, mediaType, content: await openUpload(this.files.paths[content]!, filename, mediaType) });
    }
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
    this.files.endFile();
    const disposition = headers['content-disposition'] ?? '';
    const { name, filename } = parseDisposition(disposition);
    if (name === undefined) throw new MalformedRequestError('A part has no name in its Content-Disposition.');
    const mediaType = MediaType.parse(headers['content-type'] ?? '');
    const head = { disposition, name, filename, mediaType };
    if (filename) return this.#beginFile(head);

    if (++this.#fields > this.limits.fields) {
      throw new LimitExceededError('parameters.limit', `The request has more than ${this.limits.fields} parameters`);
    }
    this.#countFieldBytes(disposition.length);
    if (filename === undefined && !this.expectsFile(name, mediaType)) return this.#beginField(head);

    // A file with no name is a file input that was left blank, unless content follows.
    let file: Sink | undefined;
    return (chunk) => {
      if (chunk.length > 0) (file ??= this.#beginFile(head))(chunk);
    };
  }

  #beginFile(head: Head): Sink {
    const { files, limits } = this;
    if (++this.#files > limits.files) {
      throw new LimitExceededError('multipart.fileLimit', `The request has more than ${limits.files} files`, 413);
    }
    files.beginFile();
    this.#parts.push({ ...head, content: this.#files - 1 });
    return (chunk) => files.write(chunk);
  }

  #beginField(head: Head): Sink {
    const content = new ByteCollector();
    this.#parts.push({ ...head, content });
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

function openUpload(path: string, filename: string, mediaType: MediaType | undefined): Promise<DiskFile> {
  return DiskFile.open(path, { name: uploadName(filename), type: String(mediaType ?? OCTET_STREAM), temporary: true });
}
