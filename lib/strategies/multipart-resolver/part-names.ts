import { isUtf8 } from 'node:buffer';
import { decodeText } from '../../api.js';
import { libraries } from '../../support/libraries.js';

export interface PartNames {
  readonly name: string | undefined;
  readonly filename: string | undefined;
}

/**
 * Reads a Content-Disposition that is given as one character a byte.
 * @param charset That of the form, if it says. Otherwise the header is UTF-8 or, failing that, Latin-1.
 */
export function parseDisposition(latin1: string, charset?: string): PartNames {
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
