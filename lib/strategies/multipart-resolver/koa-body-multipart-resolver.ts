import { tmpdir } from 'node:os';
import type { Context } from 'koa';
import {
  type BodyLimit,
  MalformedRequestError,
  type MultipartResolver,
  type Part,
  type StrategyContext,
} from '../../api.js';
import { KoaBodyParser } from './koa-body-parser.js';
import { MultipartNormalizer } from './multipart-normalizer.js';
import { BOUNDARY, ParserInput } from './parser-input.js';
import { PartCollector, type PartLimits } from './part-collector.js';
import { UploadFiles } from './upload-files.js';
import { UploadFolder } from './upload-folder.js';

/** RFC 2046 allows 70 characters. */
const LONGEST_BOUNDARY = 256;

/** Parses with koa-body, which loads on first use. Files stream to disk, and are removed when the request ends. */
export class KoaBodyMultipartResolver implements MultipartResolver {
  readonly #parent: string;
  readonly #bodyLimit: BodyLimit;
  readonly #headerLimit: number;
  readonly #partLimits: PartLimits;
  #folder: UploadFolder | undefined;

  constructor({ settings }: StrategyContext) {
    this.#parent = settings.path('multipart.folder') ?? tmpdir();
    this.#bodyLimit = { bytes: settings.size('multipart.limit'), setting: 'multipart.limit' };
    this.#headerLimit = settings.size('multipart.headerLimit');
    this.#partLimits = {
      files: settings.integer('multipart.fileLimit'),
      fields: settings.integer('parameters.limit'),
      fieldBytes: settings.size('body.limit'),
    };
  }

  /**
   * The bytes go through the normalizer and the parser to the collector, which keeps them on disk or in memory. The middle
   * of a long part skips the parser.
   */
  async resolveMultipart({ mvc }: Context): Promise<Part[]> {
    const boundary = mvc.body.mediaType.parameters['boundary'];
    if (!boundary || boundary.length > LONGEST_BOUNDARY) {
      throw new MalformedRequestError(
        `A multipart Content-Type needs a boundary of 1 to ${LONGEST_BOUNDARY} characters.`,
      );
    }
    const { body } = mvc;
    const files = new UploadFiles(
      this.#parent,
      () => (this.#folder = this.#folder?.enter() ?? new UploadFolder(this.#parent)),
    );
    mvc.onCompletion(() => files.remove());

    const collector = new PartCollector(files, this.#partLimits, (name, type) => body.expectsFile(name, type));
    const parser = new KoaBodyParser();
    const input = new ParserInput((bytes) => collector.append(bytes));
    const normalizer = new MultipartNormalizer(boundary, this.#headerLimit, this.#partLimits.fieldBytes, input);
    await parser.start(BOUNDARY, (part) => collector.add(part));

    await body.stream((chunk) => {
      const toParse = normalizer.write(chunk);
      parser.write(toParse);
      // The last chunk is not flushed, so a small file is written in one step.
      if (normalizer.complete) return undefined;
      // In the middle of a file there is no parser to wait for, and no limit of the collector to pass.
      if (toParse.length === 0 && files.hasRoom) return undefined;
      return parser.catchUp().then(() => collector.flush());
    }, this.#bodyLimit);
    parser.write(normalizer.end());
    await parser.end();
    return collector.finish();
  }
}
