import { messageOf } from '../../support/text.js';
import { MalformedRequestError } from '../../web/errors/input-errors.js';
import type { MediaType } from '../../web/http/media-type.js';
import { ResponseStatus } from '../controller/markers.js';

/** What a slip in the converter's own code throws. Parsers have classes of their own, or give their errors a code. */
const SLIPS = new Set(['Error', 'TypeError', 'ReferenceError']);

/** What a converter threw, as the 400 if it is about the client's bytes. */
export function asParseError(thrown: unknown, subject: string, { essence }: MediaType): unknown {
  if (thrown instanceof Error && !isAboutInput(thrown)) return thrown;
  return new MalformedRequestError(`The ${subject} is not valid ${essence}: ${messageOf(thrown)}`, thrown);
}

function isAboutInput(error: NodeJS.ErrnoException): boolean {
  if (error instanceof SyntaxError) return true;
  if ('status' in error || ResponseStatus.of(error) || error.syscall !== undefined) return false;
  // Node's own codes mean a misused function or a missing module, unless they come from a decoder.
  const code = String(error.code ?? '');
  if (/^(?:ERR_|MODULE_)/.test(code)) return /^ERR_(?:ENCODING_INVALID|BUFFER_OUT_OF|OUT_OF_RANGE|_ERROR)/.test(code);
  return code !== '' || !SLIPS.has(error.constructor.name) || !SLIPS.has(error.name);
}
