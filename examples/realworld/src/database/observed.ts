import { SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { log } from '../log.js';

const tracer = trace.getTracer('conduit');

/** Runs a statement with a span and a debug line. Its values are left out of both, since some are secret. */
export async function observed<T>(sql: string, run: () => Promise<T>): Promise<T> {
  const attributes = { 'db.system.name': 'postgresql', 'db.query.text': sql };
  const span = tracer.startSpan(/\w+/.exec(sql)?.[0] ?? 'query', { kind: SpanKind.CLIENT, attributes });
  log().debug({ sql }, 'query');
  try {
    return await run();
  } catch (error) {
    span.setStatus({ code: SpanStatusCode.ERROR });
    throw error;
  } finally {
    span.end();
  }
}
