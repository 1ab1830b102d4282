import { randomBytes } from 'node:crypto';
import { MalformedRequestError } from '../../api.js';
import { quote } from '../../support/text.js';

const CR = 13;

/** No client can guess it, so no content resembles it. It has few and rare characters, so the parser skips ahead. */
export const BOUNDARY = String.fromCharCode(...randomBytes(70).map((byte) => 1 + (byte % 4)));

const DELIMITER = `\r\n--${BOUNDARY}`;

/** Writes parts in the narrow form that koa-body's parser reads correctly and quickly. */
export class ParserInput {
  #pieces: Buffer[] = [];
  #isBase64 = false;
  /** Whether the parser is within a part's content, and holds none of it back as the possible start of a delimiter. */
  #midPart = false;

  /** @param append Takes the further content of a long part, in which the parser would find nothing. */
  constructor(private readonly append: (bytes: Buffer) => void) {}

  /** @param headers By lower-case name, one character a byte. */
  beginPart(headers: ReadonlyMap<string, string>): void {
    const encoding = headers.get('content-transfer-encoding') ?? '';
    this.#isBase64 = encoding.toLowerCase() === 'base64';
    if (!this.#isBase64 && !/^(?:binary|7bit|8bit|utf-8|)$/i.test(encoding)) {
      throw new MalformedRequestError(`A part has the unknown transfer-encoding ${quote(encoding)}.`);
    }
    const kept = ['content-disposition', 'content-type'].map((name) => `${name}: ${headers.get(name) ?? ''}\r\n`);
    this.#addText(`${kept.join('')}${this.#isBase64 ? 'content-transfer-encoding: base64\r\n' : ''}\r\n`);
  }

  addContent(bytes: Buffer): void {
    if (this.#isBase64) return this.#addText(bytes.toString('latin1').replace(/[^A-Za-z\d+/=]+/g, ''));
    if (this.#midPart && this.#pieces.length === 0) return this.append(bytes);
    if (!hasManyReturns(bytes)) return void this.#pieces.push(bytes);
    // The parser spends a microsecond on a carriage return, and base64 has none. A part with no name continues the last.
    const asBase64 = `content-transfer-encoding: base64\r\n\r\n${bytes.toString('base64')}`;
    this.#addText(`${DELIMITER}\r\n${asBase64}${DELIMITER}\r\n\r\n`);
  }

  addDelimiter(last: boolean): void {
    this.#addText(DELIMITER + (last ? '--' : '\r\n'));
  }

  /**
   * What was added since the last call. It is one buffer, since the parser has a fixed cost for each. The parser must
   * have announced all of it before more is added.
   */
  take(): Buffer {
    const pieces = this.#pieces.splice(0);
    const bytes = pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces);
    if (bytes.length > 0) this.#midPart = !DELIMITER.includes(String.fromCharCode(bytes.at(-1)!));
    return bytes;
  }

  #addText(text: string): void {
    this.#pieces.push(Buffer.from(text, 'latin1'));
  }
}

/** Whether carriage returns are four times as frequent as in random bytes. */
function hasManyReturns(bytes: Buffer): boolean {
  let allowed = 8 + bytes.length / 64;
  for (let at = bytes.indexOf(CR); at !== -1; at = bytes.indexOf(CR, at + 1)) if (--allowed < 0) return true;
  return false;
}
