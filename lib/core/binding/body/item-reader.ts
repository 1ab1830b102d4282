import { setImmediate } from 'node:timers/promises';
import type { Context } from 'koa';
import { firstMatch } from '../../../support/awaitable.js';
import { LimitExceededError, MissingValueError, ValidationError } from '../../../web/errors/input-errors.js';
import { UnsupportedMediaTypeError } from '../../../web/errors/protocol-errors.js';
import { StartupError } from '../../../web/errors/startup-error.js';
import type { BodyChunks } from '../../../web/http/body-chunks.js';
import type { BodyLimit } from '../../controller/body-limit.js';
import { decodeChunks } from '../../../web/http/charset.js';
import { MediaType } from '../../../web/http/media-type.js';
import type { DeclaredType } from '../../../web/schema/declared-type.js';
import type { StrategyContext } from '../../context/strategy-context.js';
import type { Parameter } from '../../controller/handler-method.js';
import { readableTypes } from '../../exchange/request-content.js';
import { bodyConsumed } from '../../exchange/upstream-body.js';
import type { MessageConverter } from '../../composites/message-converter/message-converter.js';
import { mayBe } from '../../composites/message-converter/writers.js';
import { BindingResult } from '../../model/binding-result.js';
import { under } from '../checked-argument.js';
import { asParseError, ContentReader } from './content-reader.js';
import { openBody, prepareBody } from './request-body.js';

const JSON_TYPE = MediaType.of('application/json');

/** For an `ArgumentResolver`: reads a body that is a list item by item. The parameter's type is that list, `[T]`. */
export class ItemReader {
  /** The media types that are read as they arrive. Any other that a converter reads is read whole, under `body.limit`. */
  readonly streamedTypes: readonly string[];
  readonly #converters: readonly MessageConverter[];
  readonly #item: ContentReader;
  readonly #readWhole: (ctx: Context) => unknown;
  readonly #limit: BodyLimit;

  constructor(
    private readonly parameter: Parameter,
    private readonly context: StrategyContext,
  ) {
    if (parameter.handler.parameters.slice(parameter.index).some(({ type }) => type === BindingResult)) {
      const message = 'A BindingResult cannot report on items, which are checked while the handler runs.';
      throw StartupError.of('INVALID_PARAMETER', message, 'Catch the ValidationError, or put the items last.');
    }
    const [item] = parameter.type as readonly [DeclaredType];
    const { members } = context.strategies.MessageConverter;
    const json = members.find((converter) => converter.read && mayRead(converter, parameter.type, JSON_TYPE));
    this.#converters = [
      ...members.filter((converter) => converter.readItems !== undefined),
      ...(json ? [jsonLines(json, item)] : []),
    ];
    this.streamedTypes = this.#converters.flatMap((converter) =>
      converter.mediaTypes.filter((type) => mayRead(converter, parameter.type, MediaType.of(type))).map(String),
    );
    this.#item = new ContentReader({ ...parameter, type: item, required: true }, 'request body', context);
    this.#readWhole = prepareBody(parameter, context);
    this.#limit = { bytes: context.settings.size('body.streamLimit'), setting: 'body.streamLimit' };
  }

  /** Gives the argument. A missing body and a 415 are found now, and every other fault when its item is asked for. */
  async read(ctx: Context): Promise<AsyncIterable<unknown>> {
    const { type, required } = this.parameter;
    const { body } = ctx.mvc;
    const { mediaType } = body;
    const converter = await firstMatch(
      this.#converters,
      (each) => covers(each, mediaType) && each.canRead!(type, mediaType),
    );
    if (converter && body.present) return this.#stream(ctx, converter, mediaType);
    if (converter && required) throw new MissingValueError('request body');
    if (body.present && !(await this.context.strategies.MessageConverter.findReader(type, mediaType))) {
      throw new UnsupportedMediaTypeError(`media type ${mediaType.essence}`, readableTypes(ctx));
    }
    if (!body.upstream) await body.read(body.memoryLimit);
    const list = ((await this.#readWhole(ctx)) as unknown[] | undefined) ?? [];
    return { [Symbol.asyncIterator]: () => itemsOf(list) };
  }

  async #stream(ctx: Context, converter: MessageConverter, mediaType: MediaType): Promise<AsyncIterable<unknown>> {
    const chunks = await openBody(ctx, this.#item, this.#limit);
    const unread = [this.#check(ctx, chunks, converter, mediaType)];
    // A second loop, as in a retry, must not take what is left for the whole list.
    const refuse = (): Promise<never> =>
      Promise.reject(bodyConsumed('Items that are read as they arrive can be looped over only once.'));
    return { [Symbol.asyncIterator]: () => unread.pop() ?? { next: refuse } };
  }

  async *#check(ctx: Context, chunks: BodyChunks, converter: MessageConverter, mediaType: MediaType): AsyncGenerator {
    const source = { untyped: converter.untyped, mediaType };
    const limit = ctx.mvc.body.memoryLimit;
    let index = 0;
    /** Whether the handler is waiting for an item. Otherwise the converter is only reading ahead. */
    let parsing = true;
    let itemBytes = 0;
    // A line that never ends would fill the memory.
    async function* bytes(): AsyncGenerator<Buffer> {
      for await (const chunk of chunks) {
        if (parsing) itemBytes += chunk.length;
        yield chunk;
        // A converter that is built on streams asks for more before its items have come out.
        if (itemBytes > limit.bytes) await setImmediate();
        if (itemBytes <= limit.bytes) continue;
        const message = `An item of the body is larger than ${limit.bytes} bytes`;
        throw (chunks.failure = new LimitExceededError(limit.setting, message, 413));
      }
    }
    const body = { [Symbol.asyncIterator]: bytes, text: () => decodeChunks(bytes(), mediaType.charset) };
    try {
      for await (const read of converter.readItems!(body, this.parameter.type, mediaType)) {
        if (chunks.failure) break;
        parsing = false;
        yield this.#item.fromRead(ctx, read, source);
        parsing = true;
        itemBytes = 0;
        index++;
      }
    } catch (error) {
      throw (
        chunks.failure ?? (parsing ? asParseError(error, `item [${index}] of the body`, mediaType) : at(index, error))
      );
    } finally {
      chunks.close();
    }
    if (chunks.failure) throw chunks.failure;
  }
}

/** Names the item in the fields of a 400, as those of a whole list are named. */
function at(index: number, error: unknown): unknown {
  if (error instanceof MissingValueError) {
    return new ValidationError('request body', [{ field: `[${index}]`, message: 'must be a single value' }]);
  }
  if (!(error instanceof ValidationError)) return error;
  return new ValidationError('request body', under(`[${index}]`, error.fieldErrors));
}

function covers({ mediaTypes }: MessageConverter, mediaType: MediaType): boolean {
  return mediaTypes.some((type) => MediaType.of(type).includes(mediaType));
}

/** An async `canRead` counts as yes. */
function mayRead(converter: MessageConverter, type: DeclaredType | undefined, mediaType: MediaType): boolean {
  return covers(converter, mediaType) && mayBe(converter.canRead?.(type, mediaType) ?? false);
}

// oxlint-disable-next-line typescript/require-await -- the items are all there
async function* itemsOf(list: readonly unknown[]): AsyncGenerator {
  yield* list;
}

/** Reads one item from each line with the application's own JSON converter. */
function jsonLines(json: MessageConverter, item: DeclaredType): MessageConverter {
  return {
    mediaTypes: ['application/x-ndjson', 'application/jsonl'],
    canRead: () => true,
    async *readItems(body) {
      for await (const lines of linesOf(body.text())) {
        for (const line of lines) if (line.trim() !== '') yield json.read!(Buffer.from(line), item, JSON_TYPE);
      }
    },
  };
}

/** The lines that each piece completes. */
async function* linesOf(pieces: AsyncIterable<string>): AsyncGenerator<string[]> {
  let rest = '';
  for await (const piece of pieces) {
    const lines = piece.split('\n');
    lines[0] = rest + lines[0]!;
    rest = lines.pop()!;
    yield lines;
  }
  yield [rest];
}
