import { isUtf8 } from 'node:buffer';
import type { EventEmitter } from 'node:events';
import { LimitExceededError, MalformedRequestError } from '../errors/input-errors.js';
import { baseName, DiskFile } from '../http/disk-file.js';
import { MediaType } from '../http/media-type.js';
import { tooManyParameters } from '../http/request-parameters.js';
import { libraries } from '../support/libraries.js';
import type { Part } from './multipart-resolver.js';
import type { UploadFolder } from './upload-folder.js';

/** A part as the parser announces it. Its headers are Latin-1, one character a byte; `data` events follow. */
export type RawPart = EventEmitter & { headers: Record<string, string | undefined> };

export interface PartLimits {
  readonly files: number;
  readonly fields: number;
  /** For all parts that are not files, together. They are kept in memory. */
  readonly fieldBytes: number;
  readonly headerBytes: number;
}

/** Takes the parts of one request: files go to the folder, and fields into memory. */
export class PartCollector {
  readonly #parts: (() => Part | Promise<Part>)[] = [];
  #counts = { files: 0, fields: 0, fieldBytes: 0 };
  /** The bytes that the parser has been given since it last announced a part or its content. */
  #unaccounted = 0;
  #failure: Error | undefined;

  constructor(
    private readonly folder: UploadFolder,
    private readonly limits: PartLimits,
  ) {}

  /** Never throws, since the parser calls it where nothing would catch that. */
  add(raw: RawPart): void {
    this.#unaccounted = 0;
    raw.on('data', () => (this.#unaccounted = 0));
    try {
      if (!this.#failure) this.#accept(raw);
    } catch (error) {
      this.#failure = error as Error;
    }
  }

  /** Throws what has gone wrong so far. The parser would gather a header without end, so that is stopped here. */
  check(bytesAboutToBeParsed: number): void {
    if (this.#failure) throw this.#failure;
    if (this.#unaccounted > this.limits.headerBytes + SLICE) throw this.#headersTooLong();
    this.#unaccounted += bytesAboutToBeParsed;
  }

  async parts(): Promise<Part[]> {
    if (this.#failure) throw this.#failure;
    await this.folder.finish();
    const parts = [];
    for (const make of this.#parts) parts.push(await make());
    return parts;
  }

  #accept(raw: RawPart): void {
    const { limits, folder } = this;
    const counts = this.#counts;
    if (Object.entries(raw.headers).flat().join('').length > limits.headerBytes) throw this.#headersTooLong();
    const { name, filename } = dispositionOf(raw.headers['content-disposition'] ?? '');
    const mediaType = MediaType.parse(raw.headers['content-type'] ?? '');
    if (name === undefined) throw new MalformedRequestError('A part has no name in its Content-Disposition.');

    if (filename) {
      if (++counts.files > limits.files)
        throw new LimitExceededError('multipart.fileLimit', `The request has more than ${limits.files} files`, 413);
      const number = folder.begin();
      raw.on('data', (chunk: Buffer) => folder.write(chunk));
      const options = {
        name: baseName(filename).replace(/\p{Cc}/gu, '_') || 'file',
        type: mediaType?.toString() ?? 'application/octet-stream',
      };
      this.#parts.push(async () => ({ name, mediaType, content: await DiskFile.open(folder.pathOf(number), options) }));
      return;
    }

    if (++counts.fields > limits.fields) throw tooManyParameters(limits.fields);
    // A file input that was left blank.
    if (filename === '') return;
    const chunks: Buffer[] = [];
    raw.on('data', (chunk: Buffer) => {
      // A copy, so that a few bytes do not keep the whole chunk that they came in alive.
      if ((counts.fieldBytes += chunk.length) <= limits.fieldBytes) chunks.push(Buffer.from(chunk));
      else
        this.#failure ??= new LimitExceededError(
          'body.limit',
          `The fields of the form are larger than ${limits.fieldBytes} bytes`,
          413,
        );
    });
    this.#parts.push(() => ({ name, mediaType, content: Buffer.concat(chunks) }));
  }

  #headersTooLong(): Error {
    return new LimitExceededError(
      'multipart.headerLimit',
      `A part's headers are longer than ${this.limits.headerBytes} bytes`,
      413,
    );
  }
}

/** How much the parser is given at a time. */
export const SLICE = 16 * 1024;

function dispositionOf(latin1: string): { name?: string | undefined; filename?: string | undefined } {
  const bytes = Buffer.from(latin1, 'latin1');
  const header = isUtf8(bytes) ? bytes.toString() : latin1;
  // Browsers write a quote as %22, and other clients as \".
  const multipart = !/\\"(?!\s*(?:;|$))/.test(header);
  const { name, filename } = libraries.contentDisposition().parse(header, { multipart }).parameters;
  return { name, filename };
}
