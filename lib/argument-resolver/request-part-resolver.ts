import type { Context } from 'koa';
import { prepareBinder } from '../binding/binder-setup.js';
import { prepareCheck } from '../binding/checked-argument.js';
import { compileFinish, prepareNamedValue } from '../binding/named-value.js';
import type { Parameter } from '../controller/handler-method.js';
import { LimitExceededError } from '../errors/input-errors.js';
import { decodeText } from '../http/charset.js';
import { JSON_TYPE, PLAIN_TEXT } from '../http/media-type.js';
import type { Part } from '../multipart-resolver/multipart-resolver.js';
import type { StrategyContext } from '../strategy-context.js';
import { isClassOf, isSchema } from '../types/declared-type.js';
import { shapeOf } from '../types/shape-of.js';
import type { Shape } from '../types/shape.js';
import { type ArgumentResolver, type ArgumentSupplier, inputOf, type RequestInput } from './argument-resolver.js';
import { ContentReader } from './content-reader.js';

/** Resolves `RequestPart`, and any named parameter whose type is a file. */
export class RequestPartResolver implements ArgumentResolver {
  readonly #limit: number;

  constructor(private readonly context: StrategyContext) {
    this.#limit = context.settings.size('body.limit');
  }

  supports({ kind, name, type }: Parameter): boolean {
    return (
      kind === 'RequestPart' ||
      ((kind === 'RequestParam' || kind === 'Arg') && name !== undefined && isFile(itemOf(shapeOf(type))))
    );
  }

  describe(parameter: Parameter): RequestInput[] {
    return inputOf(parameter, 'part');
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { name = '', type } = parameter;
    const shape = shapeOf(type);
    const item = itemOf(shape);
    const named = async ({ mvc }: Context): Promise<Part[]> => {
      // A form that was sent without `enctype` has no parts, which is no fault if this one is optional.
      if (!parameter.required && mvc.body.isForm && mvc.body.mediaType.type !== 'multipart') return [];
      return (await mvc.body.parts()).filter(
        (part) => part.name === name || (shape !== item && part.name === `${name}[]`),
      );
    };

    if (isFile(item)) {
      const finish = compileFinish(parameter, 'file');
      const check = prepareCheck(parameter, `file '${name}'`);
      const setUpBinder = prepareBinder(parameter, name, this.context);
      return async (ctx) => {
        const files = (await named(ctx)).flatMap(({ content }) => (content instanceof Uint8Array ? [] : [content]));
        return files.length === 0
          ? finish(undefined)
          : check(ctx, shape === item ? files[0] : files, await setUpBinder?.(ctx));
      };
    }
    const converters = this.context.strategies.TypeConverter;
    if (type !== Uint8Array && !isSchema(type) && item.kind === 'scalar' && converters.find(item.type)) {
      const textOf = async (part: Part): Promise<string> =>
        decodeText(await this.#bytesOf(part), part.mediaType?.charset, `The part '${name}'`);
      const read = async (ctx: Context): Promise<string[]> => Promise.all((await named(ctx)).map(textOf));
      return prepareNamedValue(parameter, { label: 'part', read }, this.context);
    }

    const reader = new ContentReader(parameter, 'part', this.context);
    return async (ctx) => {
      const [part] = await named(ctx);
      const bytes = part && (await this.#bytesOf(part));
      if (!bytes?.length) return reader.empty(ctx);
      // `FormData.append(name, JSON.stringify(value))` gives a part with no media type.
      return reader.read(
        ctx,
        bytes,
        part!.mediaType ??
          (shape.kind === 'literal' || (shape.kind === 'scalar' && shape.type === String) ? PLAIN_TEXT : JSON_TYPE),
      );
    };
  }

  async #bytesOf({ name, content }: Part): Promise<Uint8Array> {
    if (content instanceof Uint8Array) return content;
    if (content.size <= this.#limit) return new Uint8Array(await content.arrayBuffer());
    throw new LimitExceededError('body.limit', `The part '${name}' is larger than ${this.#limit} bytes`, 413);
  }
}

function itemOf(shape: Shape): Shape {
  return shape.kind === 'list' ? shape.item(0) : shape;
}

function isFile(shape: Shape): boolean {
  return shape.kind === 'scalar' && isClassOf(shape.type, Blob);
}
