import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { isUtf8Label, toBuffer, wideCharset } from '../../support/bytes.js';
import { libraries } from '../../support/libraries.js';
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
  let label = markedCharset(bytes) ?? charset;
  if (isUtf8Label(label)) {
    if (!isUtf8(bytes)) throw invalid(subject, 'UTF-8');
    const text = toBuffer(bytes).toString();
    return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
  }
  if (/^utf-?(?:16|32)$/i.test(label)) label = wideCharset(bytes) ?? `${label}be`;
  const decode = decoderFor(label);
  try {
    return decode(bytes);
  } catch {
    throw invalid(subject, label);
  }
}

/** Remembered, since a form is decoded in many small pieces and finding out that Node lacks a charset is slow. */
const decoderFor = memoize((label): ((bytes: Uint8Array) => string) => {
  try {
    let decoder: TextDecoder | undefined = new TextDecoder(label, { fatal: true });
    return (bytes) => {
      // One that has failed may be left in the middle of a character, so it is not used again.
      const current = decoder ?? new TextDecoder(label, { fatal: true });
      decoder = undefined;
      // Without `stream`, Node decodes windows-1252 as Latin-1.
      const text = current.decode(bytes, { stream: true }) + current.decode();
      decoder = current;
      return text;
    };
  } catch {
    // iconv-lite also knows "charsets" such as base64 and UTF-7, which would hide content from filters in front.
    const iconv = libraries.iconv();
    if (!/^(?:utf-?(?:16|32)|cp|ibm|latin|iso)/i.test(label) || !iconv.encodingExists(label)) {
      throw new UnsupportedMediaTypeError(`charset ${quote(label)}`);
    }
    return (bytes) => {
      const text = iconv.decode(toBuffer(bytes), label);
      if (text.includes('\ufffd')) throw new RangeError('invalid bytes');
      return text;
    };
  }
});

function invalid(subject: string, charset: string): MalformedRequestError {
  return new MalformedRequestError(
    `${subject} is not valid ${charset}. Send UTF-8, or name the charset in Content-Type.`,
  );
}

/** Text in the charset that a response declares. UTF-8 stays a string, which Koa sends without a copy. */
export function encodeText(text: string, charset: string | undefined): string | Buffer {
  return charset === undefined || isUtf8Label(charset) ? text : libraries.iconv().encode(text, charset);
}
