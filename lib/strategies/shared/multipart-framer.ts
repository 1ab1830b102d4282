import { isUtf8 } from 'node:buffer';
import type { Context } from 'koa';
import {
  type BodyLimit,
  decodeText,
  LimitExceededError,
  MalformedRequestError,
  MediaType,
  type Settings,
} from '../../api.js';
import { libraries } from '../../support/libraries.cjs';
import { quote } from '../../support/text.js';

const CR = 13;
const NOTHING = Buffer.alloc(0);
const CRLF = Buffer.from('\r\n');
const BLANK_LINE = Buffer.from('\r\n\r\n');
/** What follows the boundary in a delimiter: the hyphens of the last one, any padding, and the end of the line. */
const LINE_END = /^(?:(--)[ \t]*(?=[\r\n])|[ \t]*(?=\r\n))/;
const UNFINISHED_LINE_END = /^(?:-|--[ \t]*|[ \t]*\r?)$/;
const LONGEST_LINE_END = 128;
/** What an ordinary part's headers take. The number of parts has limits of its own. */
const USUAL_HEADERS = 256;
/** RFC 2046 allows 70 characters. */
const LONGEST_BOUNDARY = 256;

export interface MultipartLimits {
  readonly body: BodyLimit;
  readonly header: number;
  readonly files: number;
  readonly fields: number;
}

export function readMultipartLimits(settings: Settings): MultipartLimits {
  return {
    body: { bytes: settings.size('multipart.limit'), setting: 'multipart.limit' },
    header: settings.size('multipart.headerLimit'),
    files: settings.integer('multipart.fileLimit'),
    fields: settings.integer('parameters.limit'),
  };
}

/** What a part's headers say. */
export interface PartHead {
  /** The Content-Disposition, one character a byte, for reading the names again in another charset. */
  readonly disposition: string;
  readonly name: string;
  readonly filename: string | undefined;
  readonly mediaType: MediaType | undefined;
  readonly isBase64: boolean;
}

export interface FramerOutput {
  beginPart(head: PartHead): void;
  /** Base64 is not decoded, but has lost its line breaks. */
  addContent(bytes: Buffer): void;
  endPart(): void;
}

/** Finds the parts of one multipart body as its chunks come, reads their headers, and counts them against the limits. */
export class MultipartFramer {
  readonly #delimiter: Buffer;
  #section: 'preamble' | 'headers' | 'content' | 'epilogue' = 'preamble';
  /** Bytes that may be the start of a delimiter, or of a part's headers. */
  #pending: Buffer = NOTHING;
  /** How many of the pending bytes are the line break after a part's headers, which may also begin a delimiter. */
  #lineBreak = 0;
  #isBase64 = false;
  #framing = 0;
  #files = 0;
  #fields = 0;
  readonly #framingLimit: BodyLimit;

  constructor(
    { mvc: { body } }: Context,
    private readonly limits: MultipartLimits,
    private readonly output: FramerOutput,
  ) {
    const boundary = body.mediaType.parameters['boundary'];
    if (!boundary || boundary.length > LONGEST_BOUNDARY) {
      throw new MalformedRequestError(
        `A multipart Content-Type needs a boundary of 1 to ${LONGEST_BOUNDARY} characters.`,
      );
    }
    this.#delimiter = Buffer.from(`\r\n--${boundary}`, 'latin1');
    this.#framingLimit = body.memoryLimit;
  }

  /** Whether the last delimiter has come. */
  get complete(): boolean {
    return this.#section === 'epilogue';
  }

  write(chunk: Buffer): void {
    this.#pending = this.#pending.length === 0 ? chunk : Buffer.concat([this.#pending, chunk]);
    let advanced = true;
    while (advanced && !this.complete)
      advanced = this.#section === 'headers' ? this.#passHeaders() : this.#passContent();
    // A copy, so that a few bytes do not keep a whole chunk alive while the client pauses.
    this.#pending = this.complete || this.#pending.length === 0 ? NOTHING : Buffer.from(this.#pending);
  }

  /** Throws the 400 if the last delimiter has not come. */
  end(): void {
    // The last delimiter needs no line break after it.
    if (this.#section !== 'headers') this.write(CRLF);
    if (this.complete) return;
    throw new MalformedRequestError(
      this.#section === 'preamble'
        ? 'The multipart body has no line with the boundary that Content-Type names.'
        : 'The multipart body is cut off: its closing boundary is missing.',
    );
  }

  /** A part that has a file name is counted here. This is also for one that turns out to be a file without. */
  countFile(): void {
    const { files } = this.limits;
    if (++this.#files > files)
      throw new LimitExceededError('multipart.fileLimit', `The request has more than ${files} files`, 413);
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
        if (this.#section === 'content') this.output.endPart();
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
    // The end may be the beginning of a delimiter, whose only carriage return is its first byte.
    const at = pending.lastIndexOf(CR);
    const mayBegin = at !== -1 && pending.subarray(at).equals(delimiter.subarray(0, pending.length - at));
    if (this.#section === 'preamble') this.#release(Math.max(0, pending.length - delimiter.length));
    else this.#release(mayBegin ? at : pending.length);
    return false;
  }

  /** Goes up to the blank line after a part's headers; false if that has not arrived. */
  #passHeaders(): boolean {
    const end = this.#pending.indexOf(BLANK_LINE);
    if ((end === -1 ? this.#pending.length - BLANK_LINE.length : end) > this.limits.header) {
      const message = `A part's headers are longer than ${this.limits.header} bytes`;
      throw new LimitExceededError('multipart.headerLimit', message, 413);
    }
    if (end === -1) return false;
    this.#countFraming(Math.max(0, end - USUAL_HEADERS));
    const head = parseHead(this.#pending.toString('latin1', CRLF.length, end));
    if (head.filename) this.countFile();
    else if (++this.#fields > this.limits.fields) {
      throw new LimitExceededError('parameters.limit', `The request has more than ${this.limits.fields} parameters`);
    }
    this.output.beginPart(head);
    this.#isBase64 = head.isBase64;
    this.#drop(end + CRLF.length);
    this.#lineBreak = CRLF.length;
    this.#section = 'content';
    return true;
  }

  /** Passes on bytes that are known not to belong to a delimiter. */
  #release(length: number): void {
    if (length === 0) return;
    if (this.#section === 'preamble') this.#countFraming(length);
    else if (length > this.#lineBreak) {
      const bytes = this.#pending.subarray(this.#lineBreak, length);
      this.output.addContent(
        this.#isBase64 ? Buffer.from(bytes.toString('latin1').replace(/[^A-Za-z\d+/=]+/g, '')) : bytes,
      );
    }
    this.#lineBreak = Math.max(0, this.#lineBreak - length);
    this.#drop(length);
  }

  /** A preamble, long headers and false boundaries take far more time for each byte than content does. */
  #countFraming(bytes: number): void {
    const limit = this.#framingLimit;
    if ((this.#framing += bytes) <= limit.bytes) return;
    const message = `The preamble, headers and false boundaries of the body take more than ${limit.bytes} bytes`;
    throw new LimitExceededError(limit.setting, message, 413);
  }

  #drop(length: number): void {
    this.#pending = this.#pending.subarray(length);
  }
}

function parseHead(block: string): PartHead {
  const headers = parseHeaders(block);
  const encoding = headers.get('content-transfer-encoding') ?? '';
  if (!/^(?:base64|binary|7bit|8bit|utf-8|)$/i.test(encoding)) {
    throw new MalformedRequestError(`A part has the unknown transfer-encoding ${quote(encoding)}.`);
  }
  const disposition = headers.get('content-disposition') ?? '';
  const { name, filename } = parseDisposition(disposition);
  if (name === undefined) throw new MalformedRequestError('A part has no name in its Content-Disposition.');
  const mediaType = MediaType.parse(headers.get('content-type') ?? '');
  return { disposition, name, filename, mediaType, isBase64: encoding.toLowerCase() === 'base64' };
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

/**
 * Reads a Content-Disposition that is given as one character a byte.
 * @param charset That of the form, if it says. Otherwise the header is UTF-8 or, failing that, Latin-1.
 */
export function parseDisposition(
  latin1: string,
  charset?: string,
): { name: string | undefined; filename: string | undefined } {
  const header = /[\x80-\xff]/.test(latin1) ? decode(Buffer.from(latin1, 'latin1'), charset) : latin1;
  // Browsers write a quote as %22 and a backslash as it is. Other clients write \" and \\.
  const escapesWithBackslash = /\\"(?!\s*(?:;|$))/.test(header);
  const { parameters } = libraries.contentDisposition().parse(header, { multipart: !escapesWithBackslash });
  const extended = parameters['filename*'];
  return { name: parameters['name'], filename: parameters['filename'] ?? (extended && readExtended(extended)) };
}

/** A `filename*` that the library left alone: one with no charset in front, in quotes, or in a rarer charset. */
function readExtended(value: string): string {
  const [, charset, escaped = value] = /^([\w-]*)'[\w-]*'(.*)$/s.exec(value) ?? [];
  const latin1 = Buffer.from(escaped)
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return decode(Buffer.from(latin1, 'latin1'), charset || undefined);
}

/** A name that does not fit its charset is no reason to refuse the content. */
function decode(bytes: Buffer, charset: string | undefined): string {
  try {
    if (charset) return decodeText(bytes, charset);
  } catch {
    // Read as if no charset were named.
  }
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}
