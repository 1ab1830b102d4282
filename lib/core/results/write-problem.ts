import type { Context } from 'koa';
import { originalPath } from '../../support/original-url.js';
import { ProblemDetail } from '../../web/http/problem-detail.js';

/** Writes the document without the converters, so that errors are still answered whatever those are replaced with. */
export function writeProblem(ctx: Context, problem: ProblemDetail): void {
  const document = problem.toJSON();
  document['instance'] ??= originalPath(ctx);
  const text = JSON.stringify(document);
  ctx.status = problem.status;
  ctx.set('Content-Type', 'application/problem+json');
  ctx.body = text;
}
