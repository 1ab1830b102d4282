import type { Context } from 'koa';
import {
  type ArgumentResolver,
  type ArgumentSupplier,
  LimitExceededError,
  MediaType,
  MvcError,
  type Parameter,
  type Part,
  prepareNamedValue,
  type RequestInput,
  type Shape,
  shapeOf,
  type StrategyContext,
  ValidationError,
} from '../../api.js';
import { ContentReader, isListType, isSchema, prepareCheck, prepareValue } from '../../toolkit.js';
import { isClassOf } from '../../support/objects.js';
import { JSON_TYPE, PLAIN_TEXT } from '../shared/media-types.js';
import { inputOf } from './kind-resolver.js';

/** Gives the parts that were sent under an argument's name. */
type FindParts = (ctx: Context) => Promise<Part[]>;

/** What clients call a part when the program did not say. */
const UNLABELLED = ['text/plain', 'application/octet-stream'];

/** Resolves `RequestPart`, and any named parameter whose type is a file. */
export class RequestPartResolver implements ArgumentResolver {
  constructor(private readonly context: StrategyContext) {}

  supports({ kind, name, type }: Parameter): boolean {
    if (kind === 'RequestPart') return true;
    return kind === 'RequestParam' && name !== undefined && takesFiles(shapeOf(type));
  }

  catchesAll({ kind, name, type }: Parameter): boolean {
    return kind === 'Arg' && name !== undefined && takesFiles(shapeOf(type));
  }

  describe(parameter: Parameter): RequestInput[] {
    return inputOf(parameter, 'part');
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { type } = parameter;
    const shape = shapeOf(type);
    const find = partsFor(parameter, shape);
    if (takesFiles(shape)) return this.#prepareFiles(parameter, shape, find);
    const item = isListType(type) ? type[0] : type;
    const itemShape = shape.kind === 'list' ? shape.item(0) : shape;
    const hasFile = async (ctx: Context): Promise<boolean> =>
      (await find(ctx)).some(({ content }) => content instanceof Blob);
    if (itemShape.kind === 'union' && itemShape.options.some(takesFiles)) {
      const [files, text] = [this.#prepareFiles(parameter, shape, find), this.#prepareText(parameter, find)];
      return async (ctx) => ((await hasFile(ctx)) ? files(ctx) : text(ctx));
    }
    const madeFromText = !isSchema(item) && item !== Uint8Array && this.context.strategies.TypeConverter.find(item);
    if (madeFromText) return this.#prepareText(parameter, find);
    const content = this.#prepareContent(parameter, shape, find);
    if (!isSchema(item) || itemShape.kind !== 'any') return content;

    // A schema that does not show what it takes may want the file itself.
    const files = this.#prepareFiles(parameter, shape, find);
    return async (ctx) => {
      try {
        return await content(ctx);
      } catch (error) {
        if (!(error instanceof MvcError && error.status < 500 && (await hasFile(ctx)))) throw error;
        // If the content could be read and neither fits, the errors about the content say more.
        return Promise.resolve(files(ctx)).catch((refusal: unknown) => {
          throw error instanceof ValidationError && refusal instanceof ValidationError ? error : refusal;
        });
      }
    };
  }

  #prepareFiles(parameter: Parameter, shape: Shape, find: FindParts): ArgumentSupplier {
    const { name = '' } = parameter;
    const finish = prepareValue(parameter, 'file', this.context, { convert: false });
    const check = prepareCheck(parameter, `file '${name}'`, this.context);
    return async (ctx) => {
      const files = (await find(ctx)).map((part) => part.content).filter((content) => content instanceof Blob);
      if (files.length === 0) return finish(undefined);
      return check(ctx, shape.kind === 'list' ? files : files[0]);
    };
  }

  #prepareText(parameter: Parameter, find: FindParts): ArgumentSupplier {
    const read = async (ctx: Context): Promise<string[]> => {
      const texts: string[] = [];
      for (const part of await find(ctx)) texts.push(ctx.mvc.body.textOf(part, await bytesOf(part, ctx)));
      return texts;
    };
    return prepareNamedValue(parameter, { label: 'part', read }, this.context);
  }

  #prepareContent(parameter: Parameter, shape: Shape, find: FindParts): ArgumentSupplier {
    const reader = new ContentReader(parameter, 'part', this.context);
    // `FormData.append(name, JSON.stringify(value))` gives a part with no media type.
    const isText = shape.kind === 'literal' || (shape.kind === 'scalar' && shape.type === String);
    const assumedType = isText ? PLAIN_TEXT : JSON_TYPE;
    return async (ctx) => {
      const [part] = await find(ctx);
      const bytes = part && (await bytesOf(part, ctx));
      // A form writes an empty list as one blank `name[]`.
      if (bytes?.length === 0 && part!.name === `${parameter.name}[]`)
        return reader.fromBytes(ctx, Buffer.from('[]'), JSON_TYPE);
      if (!part || !bytes?.length) return reader.fromNothing(ctx);
      const mediaType = withCharset(part.mediaType ?? assumedType, ctx.mvc.body.charsetOf(part));
      if (UNLABELLED.includes(mediaType.essence)) return reader.fromUnlabelled(ctx, bytes, mediaType);
      return reader.fromBytes(ctx, bytes, mediaType);
    };
  }
}

async function bytesOf({ name, content }: Part, ctx: Context): Promise<Uint8Array> {
  if (content instanceof Uint8Array) return content;
  const { bytes, setting } = ctx.mvc.body.memoryLimit;
  if (content.size <= bytes) return Buffer.from(await content.arrayBuffer());
  throw new LimitExceededError(setting, `The part '${name}' is larger than ${bytes} bytes`, 413);
}

function partsFor({ name = '', required }: Parameter, shape: Shape): FindParts {
  const isWanted = (part: Part): boolean =>
    part.name === name || (shape.kind === 'list' && part.name.replace(/\[\d*\]$/, '') === name);
  return async ({ mvc: { body } }) => {
    // Another kind of body, such as a form without `enctype`, has no parts, which is no fault if this one is optional.
    if (!required && body.present && body.mediaType.type !== 'multipart') return [];
    return (await body.parts()).filter(isWanted);
  };
}

function withCharset(mediaType: MediaType, charset: string | undefined): MediaType {
  if (charset === undefined || charset === mediaType.charset) return mediaType;
  return MediaType.of(`${String(mediaType)}; charset=${JSON.stringify(charset)}`);
}

function takesFiles(shape: Shape): boolean {
  const item = shape.kind === 'list' ? shape.item(0) : shape;
  return item.kind === 'scalar' && isClassOf(item.type, Blob);
}
