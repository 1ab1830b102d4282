import { buffer } from 'node:stream/consumers';
import type { Context } from 'koa';
import { andThen, attempt, type Awaitable, firstMatch } from '../../support/awaitable.js';
import { toBuffer } from '../../support/bytes.js';
import { getOrAdd } from '../../support/objects.js';
import { originalPath } from '../../support/original-url.js';
import { reportError } from '../../web/errors/thrown.js';
import { MediaType } from '../../web/http/media-type.js';
import type { ProblemDetail } from '../../web/http/problem-detail.js';
import { answerText } from '../../web/http/response-state.js';
import { translateProblem } from '../messages/translate.js';
import { guardDownload } from '../results/download-guard.js';

const PROBLEM = MediaType.of('application/problem+json');
const JSON_TYPES = [PROBLEM, MediaType.of('application/json')];

/** For each dispatcher's converters, those that write JSON by name, with the type under which to ask them. */
const jsonWriters = new WeakMap<object, readonly { index: number; mediaType: MediaType }[]>();

/**
 * Answers with a problem document, written by the application's JSON converter. If there is none or it fails,
 * `JSON.stringify` writes it, so that an error is always answered.
 */
export function writeProblem(ctx: Context, problem: ProblemDetail): Awaitable<void> {
  const members = problem.toJSON();
  members['instance'] ??= originalPath(ctx);
  const send = (body: string | Buffer): void => {
    ctx.status = problem.status;
    guardDownload(ctx, PROBLEM);
    if (typeof body === 'string') return answerText(ctx, PROBLEM.essence, body);
    ctx.set('Content-Type', PROBLEM.essence);
    ctx.body = body;
  };
  return andThen(translateProblem(ctx, members), (document) => {
    const fallBack = (failure: unknown): string => {
      const text = JSON.stringify(document);
      reportError(ctx, failure);
      return text;
    };
    const written = attempt(() => convert(document, ctx), fallBack);
    return andThen(written, send);
  });
}

function convert(document: Record<string, unknown>, ctx: Context): Awaitable<string | Buffer> {
  const { members } = ctx.mvc.context.strategies.MessageConverter;
  const writers = getOrAdd(jsonWriters, members, () =>
    members.flatMap(({ mediaTypes }, index) => {
      const named = mediaTypes.map((type) => MediaType.of(type)).filter((type) => type.isJson);
      const mediaType = JSON_TYPES.find((json) => named.some((type) => type.includes(json)));
      return mediaType ? { index, mediaType } : [];
    }),
  );
  const found = firstMatch(writers, ({ index, mediaType }) => members[index]!.canWrite?.(document, mediaType) ?? false);
  return andThen(found, (writer) => {
    if (!writer) return JSON.stringify(document);
    return andThen(members[writer.index]!.write!(document, writer.mediaType), (written): Awaitable<string | Buffer> => {
      if (typeof written === 'string') return written;
      return written instanceof Uint8Array ? toBuffer(written) : buffer(written);
    });
  });
}
