import { isUtf8 } from 'node:buffer';
import type { Context } from 'koa';
import {
  type Awaitable,
  MalformedRequestError,
  MediaType,
  type Parameter,
  StartupError,
  type StrategyContext,
} from 'koa-webmvc';
import { ContentReader, isListType, typeName } from 'koa-webmvc/toolkit';

const JSON_TYPE = MediaType.of('application/json; charset=utf-8');

export type Read = (ctx: Context, bytes: Buffer) => unknown;

/** Text goes in a text frame, and bytes in a binary one. */
export type Frame = string | Uint8Array;
export type Write = (value: unknown) => Awaitable<Frame>;

/** A message of JSON takes the way of a request's body: advice, the converter, the limits on its form, and the schema. */
export function prepareRead(parameter: Parameter, context: StrategyContext): Read {
  const { type } = parameter;
  if (type === Uint8Array || type === Buffer) return (_ctx, bytes) => bytes;
  if (type === String) return readText;
  if (!type || !context.strategies.MessageConverter.readableTypes(type).some((each) => each.includes(JSON_TYPE))) {
    throw StartupError.of(
      'INVALID_PARAMETER',
      `The messages of Socket(${type ? typeName(type) : 'undefined'}) cannot be read.`,
      type ? 'Give a Standard Schema, String or Uint8Array.' : 'Is its type imported in a circle?',
    );
  }
  const reader = new ContentReader(parameter, 'message', context);
  return (ctx, bytes) => reader.fromBytes(ctx, bytes, JSON_TYPE);
}

function readText(_ctx: Context, bytes: Buffer): string {
  if (!isUtf8(bytes)) throw new MalformedRequestError('The message is not UTF-8 text.');
  return bytes.toString();
}

/** A message takes the way of a stream's item: its declared fields, advice, and the converter. */
export function prepareWrite(ctx: Context): Write {
  const { context, handler } = ctx.mvc;
  const { ReturnValueHandler: results, MessageConverter: converters } = context.strategies;
  const declared = results.declaredType(ctx);
  const item = isListType(declared) ? declared[0] : declared;
  // Under any other type, text is a JSON string, which the same type can read back.
  const takesRaw = [undefined, String, Uint8Array, Buffer].includes(item as undefined);

  const serialize: Write = (value) => {
    if (takesRaw && (typeof value === 'string' || value instanceof Uint8Array)) return value;
    if (takesRaw && value instanceof ArrayBuffer) return new Uint8Array(value);
    if (typeof value === 'string') return JSON.stringify(value);
    const written = converters.serialize(value, JSON_TYPE);
    return isPromise(written) ? written.then(asText) : asText(written);
  };
  const steps = context.controllers
    .adviceFor(handler)
    .filter(({ hooks }) => 'beforeItemWrite' in hooks)
    .map(({ hooks }) => async (value: unknown): Promise<unknown> => {
      const changed = value instanceof Uint8Array ? value : await hooks.beforeItemWrite?.(value, ctx, JSON_TYPE);
      return changed === undefined ? value : changed;
    });
  const pick = results.itemPicker(ctx);
  return [...(pick ? [pick] : []), ...steps].reduceRight<Write>(
    (rest, step) => (value) => {
      const outcome = step(value);
      return isPromise(outcome) ? outcome.then(rest) : rest(outcome);
    },
    serialize,
  );
}

export function isPromise<T>(value: Awaitable<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';
}

function asText(written: Frame): string {
  return typeof written === 'string' ? written : new TextDecoder().decode(written);
}
