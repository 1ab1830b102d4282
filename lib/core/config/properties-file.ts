import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Pair } from 'dot-properties';
import { wideCharset } from '../../support/bytes.js';
import { libraries } from '../../support/libraries.js';
import { messageOf, quote } from '../../support/text.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { decodeText, markedCharset } from '../../web/http/charset.js';

/**
 * Bytes that Western text does not have: four non-ASCII ones in a row, as in Cyrillic or East Asian code pages; one
 * that Windows-1252 leaves unused; or a UTF-8 letter in a line that is not UTF-8 as a whole.
 */
const NOT_LATIN_1 = /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]/;

/** Where a key was set. */
export interface Origin {
  /** `file:line`, or the option's name. */
  readonly place: string;
  /** The file that relative names resolve from. Undefined for code, whose names resolve from the application. */
  readonly file: URL | undefined;
}

/** One key and its value, from a file or from code. */
export interface Property extends Origin {
  readonly key: string;
  readonly value: unknown;
  /** True where the key must be that of a list, however it is spelt. */
  readonly isList?: boolean;
}

/** Reads a Java-style properties file in UTF-8, UTF-16, UTF-32 or Latin-1, with any line endings. */
export function readProperties(file: URL): Property[] {
  const name = displayPath(file);
  // A backslash that is followed only by spaces was meant to continue the line.
  const text = readLines(file, name)
    .map((line) => line.replace(/(?<!\\)((?:\\\\)*\\)[ \t]+$/, '$1'))
    .join('\n');
  const nodes = libraries.dotProperties().parseLines(text, true);
  const pairs = nodes.filter((node): node is Required<Pair> => node.type === 'PAIR');
  let line = 1;
  let offset = 0;
  return pairs.map(({ key, value, range: [keyStart, , valueStart, valueEnd] }) => {
    for (; offset < keyStart; offset++) if (text[offset] === '\n') line++;
    return { key: key.trim(), value: tidy(value, text.slice(valueStart, valueEnd)), place: `${name}:${line}`, file };
  });
}

/** Takes off what was not meant as part of a value: spaces at its end, and quotes around it. Escaped ones stay. */
function tidy(value: string, written: string): string {
  const visible = written.trimEnd();
  const padding = written.slice(visible.length);
  const trimmed = value.endsWith(padding) ? value.slice(0, value.length - padding.length) : value.trimEnd();
  return /^(?:"[^"]*"|'[^']*')$/.test(visible) ? trimmed.slice(1, -1) : trimmed;
}

function readLines(file: URL, name: string): string[] {
  const split = (text: string): string[] => text.split(/\r\n?|\n/);
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
    const charset = markedCharset(bytes) ?? wideCharset(bytes);
    if (charset || isUtf8(bytes)) return split(decodeText(bytes, charset, 'The file'));
  } catch (cause) {
    // The decoder's own message speaks to an HTTP client.
    const [reason, remedy] =
      cause instanceof MvcError
        ? ['it is not in the encoding that it starts in', 'Save it as UTF-8.']
        : [messageOf(cause), 'Correct its path.'];
    throw new StartupError({ code: 'CONFIG_UNREADABLE', message: `${name} cannot be read: ${reason}.`, remedy, cause });
  }
  return split(bytes.toString('latin1')).map((line, index) => decodeLegacyLine(line, `${name}:${index + 1}`));
}

/**
 * A line of a file that is not all UTF-8, given with a character for each byte. It may still be UTF-8 itself, since
 * files are edited with more than one tool. Otherwise it is Latin-1, unless it looks like something else.
 */
function decodeLegacyLine(line: string, place: string): string {
  const bytes = Buffer.from(line, 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  const text = decodeText(bytes, 'windows-1252');
  if (/^\s*[#!]/.test(line) || !NOT_LATIN_1.test(line)) return text;
  throw new StartupError({
    code: 'CONFIG_UNREADABLE',
    place,
    message: `The line seems to be neither UTF-8 nor Latin-1. As Latin-1 it would read ${quote(text)}.`,
    remedy: 'Save the file as UTF-8.',
  });
}

function displayPath(file: URL): string {
  const path = fileURLToPath(file);
  const near = relative(process.cwd(), path);
  return near.startsWith('..') ? path : near;
}
