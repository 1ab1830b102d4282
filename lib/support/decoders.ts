import { TextDecoder } from 'node:util';
import { toBuffer } from './bytes.js';
import { libraries } from './libraries.js';
import { memoize } from './memoize.js';

/** Decodes the next piece of one text. It throws on bytes that are not valid in the charset. */
export type Decode = (bytes: Uint8Array, last: boolean) => string;

/** Node garbles these: it lacks the extensions of windows-949 and HKSCS, and swaps control characters in the other two. */
const MISREAD_BY_NODE = new Set(['euc-kr', 'big5', 'shift_jis', 'ibm866']);
/** iconv-lite also knows "charsets" such as base64 and UTF-7, which would hide content from filters in front. */
const REAL_CHARSET = /^(?:utf-?(?:16|32)|cp|ibm|latin|iso|ms\d|windows|mac)/i;

/** A new decoder for one text; `undefined` if the charset is unknown. */
export function decoderFor(label: string): Decode | undefined {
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
