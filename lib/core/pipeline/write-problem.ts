import { buffer } from 'node:stream/consumers';
import type { Context } from 'koa';
import { andThen, attempt, type Awaitable, firstMatch } from '../../support/awaitable.js';
import { toBuffer } from '../../support/bytes.js';
import { getOrAdd } from '../../support/objects.js';
import { originalPath } from '../../support/original-url.js';
import { ValidationError } from '../../web/errors/input-errors.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { reportError } from '../../web/errors/thrown.js';
import { MediaType } from '../../web/http/media-type.js';
import type { ProblemDetail } from '../../web/http/problem-detail.js';
import { answerText } from '../../web/http/response-state.js';
import { translateProblem } from '../messages/translate.js';
import { guardDownload } from '../results/download-guard.js';
import { problemOf } from './error-problems.js';

const PROBLEM = MediaType.of('application/problem+json');
const JSON_TYPES = [PROBLEM, MediaType.of('application/json')];
const BOUNDS = new Set(['minimum', 'maximum', 'inclusive', 'multipleOf', 'pattern', 'format', 'values', 'expected']);

/** For each dispatcher's converters, those that write JSON by name, with the type under which to ask them. */
const jsonWriters = new WeakMap<object, readonly { index: number; mediaType: MediaType }[]>();

/**
 * Answers with a problem document, or with that of an `MvcError`. The application's JSON converter writes it. If there
 * is none or it fails, `JSON.stringify` does, so that an error is always answered.
 */
export function writeProblem(ctx: Context, problem: ProblemDetail | MvcError): Awaitable<void> {
  if (problem instanceof MvcError) return andThen(problemOf(problem, ctx), (document) => writeProblem(ctx, document));
  const members = problem.toJSON();
  members['instance'] ??= originalPath(ctx);
  const send = (body: string | Buffer): void => {
    ctx.status = problem.status;
    guardDownload(ctx, PROBLEM);
    if (typeof body === 'string') return answerText(ctx, PROBLEM.essence, body);
    ctx.set('Content-Type', PROBLEM.essence);
    ctx.body = body;
  };
  return andThen(translateProblem(ctx, members), (translated) => {
    const document = withFieldCodes(translated, members['errors'], ctx);
    const fallBack = (failure: unknown): string => {
      const text = JSON.stringify(document);
      reportError(ctx, failure);
      return text;
    };
    const written = attempt(() => convert(document, ctx), fallBack);
    return andThen(written, send);
  });
}

/** Under `errors.fieldCodes`, each field error of a failed validation says which rule it broke. */
function withFieldCodes(document: Record<string, unknown>, listed: unknown, { mvc }: Context): Record<string, unknown> {
  const { error } = mvc;
  if (!(error instanceof ValidationError) || listed !== error.details['errors']) return document;
  if (!mvc.context.settings.boolean('errors.fieldCodes')) return document;
  const errors = (document['errors'] as object[]).map((entry, index) => {
    const { code = 'invalid', bounds = {} } = error.fieldErrors[index] ?? {};
    // zod gives a refinement's `params` as bounds, and they may hold anything.
    const shown = Object.entries(bounds).filter(([name, value]) => BOUNDS.has(name) && value !== undefined);
    return { ...entry, code, ...(shown.length > 0 && { bounds: Object.fromEntries(shown) }) };
  });
  return { ...document, errors };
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
