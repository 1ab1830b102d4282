import { randomUUID } from 'node:crypto';
import type { Context } from 'koa';
import { MvcError, type ReturnValueHandler, type Shape, shapeOf } from '../../api.js';
import {
  answerEmpty,
  answerIfFresh,
  applyHeaders,
  openForResponse,
  presetType,
  sendStream,
  type StreamSource,
  whileConnected,
} from '../../toolkit.js';
import { hasTag, isClassOf } from '../../support/objects.js';
import { mapItems } from '../../support/streams.js';
import { commaList } from '../../support/text.js';
import { EVENT_STREAM } from '../shared/media-types.js';

const HOP_BY_HOP = /^(?:(?:proxy-)?connection|keep-alive|transfer-encoding|upgrade|te|trailer)$/;
const KNOWN_TO_FETCH = /^(?:(?:x-)?gzip|deflate|br|zstd)$/;
/** How zstd and gzip data begin, in hex. */
const STILL_CODED = /^(?:28b52ffd|1f8b)/;

/** Takes a web `Response`, such as `fetch` gives, and streams its body. */
export class FetchResponseHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;

  supports(value: unknown): boolean {
    return hasTag(value, 'Response');
  }

  async handle(response: Response, ctx: Context): Promise<void> {
    const { status, body } = response;
    const results = ctx.mvc.context.strategies.ReturnValueHandler;
    const codings = response.url === '' ? [] : tokens(response, 'content-encoding');
    // `fetch` decompresses a body only if it knows all its codings, and leaves the headers that say otherwise.
    const decoded = codings.length > 0 && codings.every((coding) => KNOWN_TO_FETCH.test(coding));
    const stale = decoded ? ['content-encoding', 'content-length'] : [];
    const dropped = [...tokens(response, 'connection'), ...stale];
    applyHeaders(
      ctx,
      [...response.headers].filter(([name]) => !HOP_BY_HOP.test(name) && !dropped.includes(name)),
    );
    ctx.status = status;

    const type = presetType(ctx);
    if (body && type?.essence === EVENT_STREAM.essence) return results.handleBody(body, ctx);
    const pick = results.itemPicker(ctx);
    if (body && pick && type?.isJson && !takesAnyBytes(shapeOf(results.declaredType(ctx)))) {
      ctx.remove('Content-Length');
      return results.handleBody(parseExactly(await whileConnected(ctx, response.text())), ctx);
    }

    const source = body && openForResponse(ctx, body);
    if (answerIfFresh(ctx)) return;
    if (!source) return answerEmpty(ctx);
    // Only some versions of `fetch` know zstd.
    if (decoded && codings.includes('zstd') && (await isStillCoded(source, ctx))) {
      applyHeaders(
        ctx,
        [...response.headers].filter(([name]) => stale.includes(name)),
      );
    }
    return sendStream(ctx, mapItems(source, pick));
  }
}

/** As `JSON.parse`, but an integer whose digits a number would change is a BigInt, which is written as it came. */
function parseExactly(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (!/\d{16}/.test(text)) return value;
  // Such an integer goes through the parser as text, behind a mark that no data can guess.
  const mark = randomUUID();
  let inString = false;
  const marked = text.replace(/\\.|"|-?\d[\d.eE+-]*/g, (token) => {
    if (token === '"') inString = !inString;
    const changes = !inString && /^-?\d{16,}$/.test(token) && String(Number(token)) !== token;
    // The time that reading a BigInt takes grows faster than its length.
    if (changes && token.length > 1000)
      throw new MvcError('NOT_WRITABLE', 'The Response has an integer of over 1000 digits.');
    return changes ? `"${mark}${token}"` : token;
  });
  return JSON.parse(marked, (_key, item: unknown) =>
    typeof item === 'string' && item.startsWith(mark) ? BigInt(item.slice(mark.length)) : item,
  );
}

function takesAnyBytes(shape: Shape): boolean {
  return (
    shape.kind === 'any' || (shape.kind === 'scalar' && [Blob, Uint8Array].some((base) => isClassOf(shape.type, base)))
  );
}

function tokens({ headers }: Response, name: string): string[] {
  return commaList(headers.get(name)?.toLowerCase() ?? '');
}

async function isStillCoded(source: StreamSource, ctx: Context): Promise<boolean> {
  const { value } = await whileConnected(ctx, source.peek());
  return value instanceof Uint8Array && STILL_CODED.test(Buffer.from(value.subarray(0, 4)).toString('hex'));
}
