import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { isUtf8Label, toBuffer, wideCharset } from '../../support/bytes.js';
import { libraries } from '../../support/libraries.cjs';
import { memoize } from '../../support/memoize.js';
import { quote } from '../../support/text.js';
import { MalformedRequestError } from '../errors/input-errors.js';
import { UnsupportedMediaTypeError } from '../errors/protocol-errors.js';

const BYTE_ORDER_MARKS: readonly (readonly [charset: string, ...bytes: number[]])[] = [
  ['utf-8', 0xef, 0xbb, 0xbf],
  ['utf-32le', 0xff, 0xfe, 0, 0],
  ['utf-32be', 0, 0, 0xfe, 0xff],
  ['utf-16le', 0xff, 0xfe],
  ['utf-16be', 0xfe, 0xff],
];

/** The charset that a byte-order mark names. */
export function markedCharset(bytes: Uint8Array): string | undefined {
  if (bytes[0]! > 0 && bytes[0]! < 0xef) return undefined;
  return BYTE_ORDER_MARKS.find(([, ...mark]) => mark.every((byte, index) => bytes[index] === byte))?.[0];
}

/**
 * Decodes what a client sent. A byte-order mark outranks `charset` (default: UTF-8) and is dropped. An unknown charset
 * is a 415, and bytes that are not valid in the charset are a 400: nothing is replaced silently.
 */
export function decodeText(bytes: Uint8Array, charset = 'utf-8', subject = 'The body'): string {
  const label = charsetOf(bytes, charset);
  if (!isUtf8Label(label)) return strictDecoder(label, subject)(bytes, true);
  const text = toBuffer(bytes).toString();
  if (text.includes('\ufffd') && !isUtf8(bytes)) throw invalid(subject, 'UTF-8');
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}

/** As {@link decodeText}, for bytes that come in pieces. A character may be split between them. */
export async function* decodeChunks(chunks: AsyncIterable<Uint8Array>, charset = 'utf-8'): AsyncGenerator<string> {
  let head = Buffer.alloc(0);
  let decode: Decode | undefined;
  for await (const chunk of chunks) {
    if (decode) yield decode(chunk, false);
    // The longest byte-order mark has four bytes.
    else if ((head = Buffer.concat([head, chunk])).length >= 4) {
      decode = strictDecoder(charsetOf(head, charset), 'The body');
      yield decode(head, false);
    }
  }
  yield decode ? decode(Buffer.alloc(0), true) : decodeText(head, charset);
}

function charsetOf(bytes: Uint8Array, declared: string): string {
  const label = markedCharset(bytes) ?? declared;
  return label !== 'utf-8' && /^utf-?(?:16|32)$/i.test(label) ? (wideCharset(bytes) ?? `${label}be`) : label;
}

function strictDecoder(label: string, subject: string): Decode {
  const decode = decoderFor(label);
  if (!decode) throw new UnsupportedMediaTypeError(`charset ${quote(label)}`);
  return (bytes, last) => {
    try {
      return decode(bytes, last);
    } catch {
      throw invalid(subject, label);
    }
  };
}

function invalid(subject: string, charset: string): MalformedRequestError {
  return new MalformedRequestError(
    `${subject} is not valid ${charset}. Send UTF-8, or name the charset in Content-Type.`,
  );
}

/** Text in the charset that a response declares. UTF-8 stays a string, which Koa sends without a copy. */
export function encodeText(text: string, charset: string | undefined): string | Buffer {
  return charset === undefined || isUtf8Label(charset) ? text : libraries.iconv().encode(text, charset);
}

/** Encodes the pieces of one text. What `end` returns belongs after the last. */
interface PieceEncoder {
  write(text: string): string | Buffer;
  end(): Buffer | undefined;
}

/** As {@link encodeText}, for text that comes in pieces: some charsets hold a character back, or begin with a mark. */
export function textEncoder(charset: string | undefined): PieceEncoder {
  if (charset === undefined || isUtf8Label(charset)) return utf8Encoder();
  return libraries.iconv().getEncoder(charset as 'utf8');
}

/** Holds back the first half of a surrogate pair at the end of a piece, which on its own would be sent as U+FFFD. */
function utf8Encoder(): PieceEncoder {
  let held = '';
  return {
    write(piece) {
      const text = held + piece;
      held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      return held ? text.slice(0, -1) : text;
    },
    end() {
      const rest = held ? Buffer.from(held) : undefined;
      held = '';
      return rest;
    },
  };
}

/** Decodes the next piece of one text. It throws on bytes that are not valid in the charset. */
type Decode = (bytes: Uint8Array, last: boolean) => string;

/** Node garbles these: it lacks the extensions of windows-949 and HKSCS, and swaps control characters in the other two. */
const MISREAD_BY_NODE = new Set(['euc-kr', 'big5', 'shift_jis', 'ibm866']);
/** iconv-lite also knows "charsets" such as base64 and UTF-7, which would hide content from filters in front. */
const REAL_CHARSET = /^(?:utf-?(?:16|32)|cp|ibm|latin|iso|ms\d|windows|mac)/i;

/** A new decoder for one text; `undefined` if the charset is unknown. */
function decoderFor(label: string): Decode | undefined {
  const standard = standardName(label);
  // GB18030 is GBK with fewer private-use characters, and is what browsers read for it.
  if (standard && !MISREAD_BY_NODE.has(standard)) return nodeDecoder(standard === 'gbk' ? 'gb18030' : standard);
  if (standard) return iconvDecoder(standard);
  return REAL_CHARSET.test(label) && libraries.iconv().encodingExists(label) ? iconvDecoder(label) : undefined;
}

/** The Encoding Standard's name for a label; empty if Node lacks it. Remembered, since finding that out is slow. */
const standardName = memoize((label): string => {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return '';
  }
});

function nodeDecoder(name: string): Decode {
  const decoder = new TextDecoder(name, { fatal: true });
  // Without `stream`, Node decodes windows-1252 as Latin-1.
  return (bytes, last) => decoder.decode(bytes, { stream: true }) + (last ? decoder.decode() : '');
}

function iconvDecoder(name: string): Decode {
  const decoder = libraries.iconv().getDecoder(name as 'utf8');
  return (bytes, last) => {
    const text = decoder.write(toBuffer(bytes)) + ((last && decoder.end()) || '');
    if (text.includes('\ufffd')) throw new RangeError('invalid bytes');
    return text;
  };
}
