import { tmpdir } from 'node:os';
import type { Context } from 'koa';
import {
  DiskFile,
  LimitExceededError,
  type MultipartResolver,
  type Part,
  type RequestContent,
  type StrategyContext,
} from '../../api.js';
import { ByteCollector, charsetField } from '../../support/bytes.js';
import { uploadName } from '../../support/files.js';
import { OCTET_STREAM } from '../shared/media-types.js';
import {
  MultipartFramer,
  type MultipartLimits,
  parseDisposition,
  type PartHead,
  readMultipartLimits,
} from '../shared/multipart-framer.js';
import { KoaBodyParser, type Sink } from './koa-body-parser.js';
import { UploadFiles, UploadFolder } from './upload-files.js';

/**
 * Parses with koa-body, which loads on first use. Files stream to disk, and are removed when the request ends.
 *
 * A body is framed by us, encoded again, and then parsed by koa-body. The package has chosen koa-body as its default
 * parser, but on its own that misreads some valid bodies and accepts cut ones: see {@link KoaBodyParser}.
 */
export class KoaBodyMultipartResolver implements MultipartResolver {
  readonly #parent: string;
  readonly #limits: MultipartLimits;
  #folder: UploadFolder | undefined;

  constructor({ settings }: StrategyContext) {
    this.#parent = settings.path('multipart.folder') ?? tmpdir();
    this.#limits = readMultipartLimits(settings);
  }

  async resolveMultipart(ctx: Context): Promise<Part[]> {
    const { body } = ctx.mvc;
    const enterFolder = (): UploadFolder => (this.#folder = this.#folder?.enter() ?? new UploadFolder(this.#parent));
    const files = new UploadFiles(this.#parent, enterFolder);
    const collector = new PartCollector(body, files, () => framer.countFile());
    const parser = new KoaBodyParser((head) => collector.begin(head));
    const framer: MultipartFramer = new MultipartFramer(ctx, this.#limits, parser);
    ctx.mvc.onCompletion(() => files.remove());
    try {
      await parser.start();
      await body.stream((chunk) => {
        framer.write(chunk);
        // The rest goes to the parser with its end, so that a small file is written in one step.
        if (framer.complete) return undefined;
        return parser.flush() ? parser.catchUp().then(() => files.keepUp()) : files.keepUp();
      }, this.#limits.body);
      framer.end();
      await parser.end();
    } finally {
      parser.close();
    }
    return collector.finish();
  }
}

/** Takes the parts of one request: files go to disk, and fields into memory. */
class PartCollector {
  /** Each with a field's bytes, or the number of a file. */
  readonly #parts: [head: PartHead, content: ByteCollector | number][] = [];
  #fieldBytes = 0;

  constructor(
    private readonly body: RequestContent,
    private readonly files: UploadFiles,
    private readonly countFile: () => void,
  ) {}

  begin(head: PartHead): Sink {
    this.files.endFile();
    if (head.filename) return this.#beginFile(head);
    this.#countFieldBytes(head.disposition.length);
    if (head.filename === undefined && !this.body.expectsFile(head.name, head.mediaType)) return this.#beginField(head);

    // A file with no name is a file input that was left blank, unless content follows.
    let file: Sink | undefined;
    return (bytes) => {
      if (bytes.length === 0) return;
      if (!file) this.countFile();
      (file ??= this.#beginFile(head))(bytes);
    };
  }

  async finish(): Promise<Part[]> {
    const paths = await this.files.finish();
    // The field that names the charset of the names may come after them.
    const [, field] = this.#parts.find(([{ name }]) => name === '_charset_') ?? [];
    const charset = field instanceof ByteCollector ? charsetField(field.bytes) : undefined;
    const parts: Part[] = [];
    for (const [head, stored] of this.#parts) {
      const { name = '', filename = '' } = charset ? parseDisposition(head.disposition, charset) : head;
      const { mediaType } = head;
      const open = (path: string): Promise<DiskFile> =>
        DiskFile.open(path, { name: uploadName(filename), type: String(mediaType ?? OCTET_STREAM), temporary: true });
      parts.push({ name, mediaType, content: typeof stored === 'number' ? await open(paths[stored]!) : stored.bytes });
    }
    return parts;
  }

  #beginFile(head: PartHead): Sink {
    this.#parts.push([head, this.files.beginFile()]);
    return (bytes) => this.files.write(bytes);
  }

  #beginField(head: PartHead): Sink {
    const content = new ByteCollector();
    this.#parts.push([head, content]);
    return (bytes) => {
      this.#countFieldBytes(bytes.length);
      // A copy, so that a few bytes do not keep alive the whole chunk that they came in.
      content.add(Buffer.from(bytes));
    };
  }

  #countFieldBytes(length: number): void {
    const { bytes, setting } = this.body.memoryLimit;
    if ((this.#fieldBytes += length) <= bytes) return;
    throw new LimitExceededError(setting, `The fields of the form are larger than ${bytes} bytes`, 413);
  }
}
