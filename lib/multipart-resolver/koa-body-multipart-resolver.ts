import { EventEmitter } from 'node:events';
import { tmpdir } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Context } from 'koa';
import { MalformedRequestError } from '../errors/input-errors.js';
import type { BodyLimit } from '../http/body-reader.js';
import type { StrategyContext } from '../strategy-context.js';
import type { MultipartResolver, Part } from './multipart-resolver.js';
import { PartCollector, type PartLimits, type RawPart, SLICE } from './part-collector.js';
import { UploadFolder } from './upload-folder.js';

type Parse = (request: EventEmitter, onPart: (part: RawPart) => void) => Promise<unknown>;

/** Parses with koa-body, which loads on first use. Files stream to a temporary folder that is removed when the request ends. */
export class KoaBodyMultipartResolver implements MultipartResolver {
  readonly #folder: string;
  readonly #limit: BodyLimit;
  readonly #limits: PartLimits;
  #parser: Promise<Parse> | undefined;

  constructor({ settings }: StrategyContext) {
    this.#folder = settings.path('multipart.folder') ?? tmpdir();
    this.#limit = { bytes: settings.size('multipart.limit'), setting: 'multipart.limit' };
    this.#limits = {
      files: settings.integer('multipart.fileLimit'),
      fields: settings.integer('parameters.limit'),
      fieldBytes: settings.size('body.limit'),
      headerBytes: settings.size('multipart.headerLimit'),
    };
  }

  async resolveMultipart(ctx: Context): Promise<Part[]> {
    const { mvc } = ctx;
    const folder = new UploadFolder(this.#folder);
    mvc.onCompletion(() => folder.remove());
    const collector = new PartCollector(folder, this.#limits);

    // koa-body reads a stand-in for the request. The real one is read here, where limits, decompression, back-pressure
    // and a client that leaves are dealt with.
    const boundary = mvc.body.mediaType.parameters['boundary']!;
    const headers = { 'content-type': `multipart/form-data; boundary="${boundary}"`, 'transfer-encoding': 'chunked' };
    const request = Object.assign(new EventEmitter(), { headers });
    let outcome: 'ended' | MalformedRequestError | undefined;
    const parse = await (this.#parser ??= loadParser());
    const parsed = parse(request, (part) => collector.add(part)).then(
      () => (outcome = 'ended'),
      (cause: unknown) => (outcome = new MalformedRequestError('The multipart body is malformed or cut off.', cause)),
    );
    // The parser works in callbacks of its own, and has caught up after a turn of the event loop.
    await nextTurn();

    await mvc.body.stream(async (chunk) => {
      for (let at = 0; at < chunk.length && outcome === undefined; at += SLICE) {
        const slice = chunk.subarray(at, at + SLICE);
        collector.check(slice.length);
        request.emit('data', slice);
        await nextTurn();
      }
      if (outcome instanceof Error) throw outcome;
      await folder.flush();
    }, this.#limit);

    request.emit('end');
    await parsed;
    if (outcome instanceof Error) throw outcome;
    return collector.parts();
  }
}

async function loadParser(): Promise<Parse> {
  // Named by a variable, to keep koa-body's typings, which change Koa's own, out of this package's.
  const names = ['koa-body', 'formidable'];
  const [{ koaBody }, { multipart }] = (await Promise.all(names.map((name) => import(name)))) as [
    { koaBody(this: void, options: object): (ctx: object, next: () => void) => Promise<unknown> },
    { multipart: unknown },
  ];
  return (req, onPart) => {
    const formidable = { enabledPlugins: [multipart], encoding: 'binary', onPart };
    const middleware = koaBody({
      json: false,
      urlencoded: false,
      text: false,
      multipart: true,
      patchKoa: false,
      formidable,
    });
    return middleware({ method: 'POST', is: () => 'multipart', req, request: {} }, () => {});
  };
}
