import { tmpdir } from 'node:os';
import type { Context } from 'koa';
import {
  type BodyLimit,
  MalformedRequestError,
  type MultipartResolver,
  type Part,
  type StrategyContext,
} from 'koa-webmvc';
import { KoaBodyParser } from './koa-body-parser.js';
import { MultipartNormalizer } from './multipart-normalizer.js';
import { PartCollector, type PartLimits } from './part-collector.js';
import { UploadFolder } from './upload-folder.js';

/** RFC 2046 allows 70 characters. */
const LONGEST_BOUNDARY = 256;

/** Parses with koa-body, which loads on first use. Files stream to a temporary folder that is removed when the request ends. */
export class KoaBodyMultipartResolver implements MultipartResolver {
  readonly #folder: string;
  readonly #bodyLimit: BodyLimit;
  readonly #headerLimit: number;
  readonly #partLimits: PartLimits;

  constructor({ settings }: StrategyContext) {
    this.#folder = settings.path('multipart.folder') ?? tmpdir();
    this.#bodyLimit = { bytes: settings.size('multipart.limit'), setting: 'multipart.limit' };
    this.#headerLimit = settings.size('multipart.headerLimit');
    this.#partLimits = {
      files: settings.integer('multipart.fileLimit'),
      fields: settings.integer('parameters.limit'),
      fieldBytes: settings.size('body.limit'),
    };
  }

  /** The way of the bytes: request, normalizer, parser, collector, and from there to the folder or into memory. */
  async resolveMultipart({ mvc }: Context): Promise<Part[]> {
    const boundary = mvc.body.mediaType.parameters['boundary'];
    if (!boundary || boundary.length > LONGEST_BOUNDARY) {
      throw new MalformedRequestError(
        `A multipart Content-Type needs a boundary of 1 to ${LONGEST_BOUNDARY} characters.`,
      );
    }
    const folder = new UploadFolder(this.#folder);
    mvc.onCompletion(() => folder.remove());

    const collector = new PartCollector(folder, this.#partLimits);
    const normalizer = new MultipartNormalizer(boundary, this.#headerLimit, this.#partLimits.fieldBytes, (bytes) =>
      parser.write(bytes),
    );
    const parser = await KoaBodyParser.start(normalizer.boundary, (part) => collector.add(part));

    await mvc.body.stream(async (chunk) => {
      normalizer.write(chunk);
      await parser.catchUp();
      await collector.flush();
    }, this.#bodyLimit);
    normalizer.end();
    await parser.end();
    return collector.finish();
  }
}
