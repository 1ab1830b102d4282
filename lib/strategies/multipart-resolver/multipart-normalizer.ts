import { LimitExceededError, MalformedRequestError } from '../../api.js';
import { quote } from '../../support/text.js';
import type { ParserInput } from './parser-input.js';

const CRLF = Buffer.from('\r\n');
const BLANK_LINE = Buffer.from('\r\n\r\n');
/** What follows the boundary in a delimiter: the hyphens of the last one, any padding, and the end of the line. */
const LINE_END = /^(?:(--)[ \t]*(?=[\r\n])|[ \t]*(?=\r\n))/;
const UNFINISHED_LINE_END = /^(?:-|--[ \t]*|[ \t]*\r?)$/;
const LONGEST_LINE_END = 128;
/** What an ordinary part's headers take. The number of parts has limits of its own. */
const USUAL_HEADERS = 256;

/**
 * Rewrites a multipart body into the narrow form that koa-body's parser reads correctly. Left to itself, that garbles
 * content that resembles a delimiter, merges parts after a padded one, refuses headers such as `Content-MD5`, gathers
 * a header without end, and takes a body that stops after any delimiter as complete.
 */
export class MultipartNormalizer {
  readonly #output: ParserInput;
  readonly #delimiter: Buffer;
  #section: 'preamble' | 'headers' | 'content' | 'epilogue' = 'preamble';
  /** Bytes that may be the start of a delimiter, or of a part's headers. */
  #pending: Buffer = Buffer.alloc(0);
  /** How many of the pending bytes are the line break after a part's headers, which may also begin a delimiter. */
  #lineBreak = 0;
  #framing = 0;

  constructor(
    boundary: string,
    private readonly headerLimit: number,
    private readonly framingLimit: number,
    output: ParserInput,
  ) {
    this.#output = output;
    this.#delimiter = Buffer.from(`\r\n--${boundary}`, 'latin1');
  }

  /** Whether the last delimiter has come. */
  get complete(): boolean {
    return this.#section === 'epilogue';
  }

  /** Gives the next piece of the rewritten body. */
  write(chunk: Buffer): Buffer {
    this.#pending = this.#pending.length === 0 ? chunk : Buffer.concat([this.#pending, chunk]);
    let advanced = true;
    while (advanced && !this.complete)
      advanced = this.#section === 'headers' ? this.#passHeaders() : this.#passContent();
    if (this.complete) this.#drop(this.#pending.length);
    return this.#output.take();
  }

  /** Gives the rest, or throws the 400 if the last delimiter has not come. */
  end(): Buffer {
    const rest = this.write(CRLF);
    if (this.complete) return rest;
    throw new MalformedRequestError(
      this.#section === 'preamble'
        ? 'The multipart body has no line with the boundary that Content-Type names.'
        : 'The multipart body is cut off: its closing boundary is missing.',
    );
  }

  /** Goes up to and past the next delimiter; false if that has not arrived. */
  #passContent(): boolean {
    const pending = this.#pending;
    // The first delimiter needs no line break before it.
    const delimiter = this.#section === 'preamble' ? this.#delimiter.subarray(CRLF.length) : this.#delimiter;
    for (let at = pending.indexOf(delimiter); at !== -1; at = pending.indexOf(delimiter, at + 1)) {
      const following = pending.toString('latin1', at + delimiter.length, at + delimiter.length + LONGEST_LINE_END);
      const lineEnd = LINE_END.exec(following);
      if (lineEnd) {
        const [text, lastHyphens] = lineEnd;
        this.#release(at);
        this.#drop(delimiter.length + text.length);
        this.#output.addDelimiter(lastHyphens !== undefined);
        this.#section = lastHyphens ? 'epilogue' : 'headers';
        return true;
      }
      if (this.#section === 'preamble' && following.startsWith('\n')) {
        throw new MalformedRequestError('The lines of a multipart body must end in CRLF, not LF.');
      }
      if (following.length < LONGEST_LINE_END && UNFINISHED_LINE_END.test(following)) {
        this.#release(at);
        return false;
      }
      this.#countFraming(LONGEST_LINE_END);
    }
    this.#release(possibleStart(pending, delimiter));
    return false;
  }

  /** Goes up to the blank line after a part's headers; false if that has not arrived. */
  #passHeaders(): boolean {
    const end = this.#pending.indexOf(BLANK_LINE);
    if ((end === -1 ? this.#pending.length - BLANK_LINE.length : end) > this.headerLimit) {
      const message = `A part's headers are longer than ${this.headerLimit} bytes`;
      throw new LimitExceededError('multipart.headerLimit', message, 413);
    }
    if (end === -1) return false;
    this.#countFraming(Math.max(0, end - USUAL_HEADERS));
    this.#output.beginPart(parseHeaders(this.#pending.toString('latin1', CRLF.length, end)));
    this.#drop(end + CRLF.length);
    this.#lineBreak = CRLF.length;
    this.#section = 'content';
    return true;
  }

  /** Passes on bytes that are known not to belong to a delimiter. */
  #release(length: number): void {
    if (length === 0) return;
    if (this.#section === 'preamble') this.#countFraming(length);
    if (this.#section === 'content') this.#output.addContent(this.#pending.subarray(this.#lineBreak, length));
    this.#lineBreak = Math.max(0, this.#lineBreak - length);
    this.#drop(length);
  }

  /** A preamble, long headers and false boundaries take far more time for each byte than content does. */
  #countFraming(bytes: number): void {
    this.#framing += bytes;
    if (this.#framing <= this.framingLimit) return;
    const message = `The preamble, headers and false boundaries of the body take more than ${this.framingLimit} bytes`;
    throw new LimitExceededError('body.limit', message, 413);
  }

  #drop(length: number): void {
    this.#pending = this.#pending.subarray(length);
  }
}

/** Where the end of `bytes` begins to spell the delimiter, or else their length. */
function possibleStart(bytes: Buffer, delimiter: Buffer): number {
  let at = Math.max(0, bytes.length - delimiter.length + 1);
  for (; (at = bytes.indexOf(delimiter[0]!, at)) !== -1; at++) {
    if (bytes.compare(delimiter, 0, bytes.length - at, at) === 0) return at;
  }
  return bytes.length;
}

/** A part's headers by lower-case name, unfolded and without padding. */
function parseHeaders(block: string): Map<string, string> {
  const headers = new Map<string, string>();
  for (const line of block === '' ? [] : block.replace(/\r\n[ \t]/g, ' ').split('\r\n')) {
    const colon = line.indexOf(':');
    if (colon < 1) throw new MalformedRequestError(`A part has the malformed header ${quote(line)}.`);
    const name = line.slice(0, colon).trim();
    // Not trim(), which would take the last byte of a character such as à for a no-break space.
    const value = line.slice(colon + 1).replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, '');
    headers.set(name.toLowerCase(), value);
  }
  return headers;
}
