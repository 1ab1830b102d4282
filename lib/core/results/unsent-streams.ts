import { hasTag } from '../../support/objects.js';
import { isSource, isWebStream, type Streamable } from '../../support/streams.js';
import { ResponseEntity } from '../../web/http/response-entity.js';
import { StreamSource } from '../../web/http/stream-source.js';

/** The stream that a result is, or has as its body. */
export function streamOf(result: unknown): Streamable | undefined {
  if (isSource(result)) return result;
  const body = result instanceof ResponseEntity || hasTag(result, 'Response') ? (result as Response).body : undefined;
  return isSource(body) ? body : undefined;
}

/** Closes the stream of a result that will never be sent. */
export function discardResult(result: unknown): void {
  const stream = streamOf(result);
  if (stream && !StreamSource.hasOpened(stream) && !(isWebStream(stream) && stream.locked))
    new StreamSource(stream).close();
}
