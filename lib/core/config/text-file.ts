import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { wideCharset } from '../../support/bytes.js';
import { messageOf, quote } from '../../support/text.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { decodeText, markedCharset } from '../../web/http/charset.js';

/**
 * Bytes that Western text does not have: four non-ASCII ones in a row, as in Cyrillic or East Asian code pages; one
 * that Windows-1252 leaves unused; or a UTF-8 letter in a line that is not UTF-8 as a whole.
 */
const NOT_LATIN_1 = /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]/;

/**
 * Reads a file that a person has saved, in UTF-8, UTF-16, UTF-32 or Windows-1252, and drops a byte-order mark.
 * It throws a `StartupError` if the file is missing or seems to be in another encoding.
 * @param comment Matches the lines whose encoding does not matter.
 */
export function readTextFile(file: URL, comment?: RegExp): string {
  const name = displayPath(file);
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
    const charset = markedCharset(bytes) ?? wideCharset(bytes);
    if (charset || isUtf8(bytes)) return decodeText(bytes, charset, 'The file');
  } catch (cause) {
    // The decoder's own message speaks to an HTTP client.
    const [reason, remedy] =
      cause instanceof MvcError
        ? ['it is not in the encoding that it starts in', 'Save it as UTF-8.']
        : [messageOf(cause), 'Correct its path.'];
    throw new StartupError({ code: 'CONFIG_UNREADABLE', message: `${name} cannot be read: ${reason}.`, remedy, cause });
  }
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  return lines.map((line, index) => decodeLegacyLine(line, `${name}:${index + 1}`, comment)).join('\n');
}

/**
 * A line of a file that is not all UTF-8, given with a character for each byte. It may still be UTF-8 itself, since
 * files are edited with more than one tool. Otherwise it is Latin-1, unless it looks like something else.
 */
function decodeLegacyLine(line: string, place: string, comment: RegExp | undefined): string {
  const bytes = Buffer.from(line, 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  const text = decodeText(bytes, 'windows-1252');
  if (comment?.test(line) || !NOT_LATIN_1.test(line)) return text;
  throw new StartupError({
    code: 'CONFIG_UNREADABLE',
    place,
    message: `The line seems to be neither UTF-8 nor Latin-1. As Latin-1 it would read ${quote(text)}.`,
    remedy: 'Save the file as UTF-8.',
  });
}

/** What a message calls a file: its path from the working directory, if it lies within that. */
export function displayPath(file: URL): string {
  const path = fileURLToPath(file);
  const near = relative(process.cwd(), path);
  return near.startsWith('..') ? path : near;
}
