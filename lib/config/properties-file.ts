import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Pair } from 'dot-properties';
import { StartupError } from '../errors/startup-error.js';
import { decodeText, markedCharset, wideCharset } from '../http/charset.js';
import { libraries } from '../support/libraries.js';
import { messageOf } from '../support/text.js';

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
}

/** Reads a Java-style properties file in UTF-8, UTF-16, UTF-32 or Latin-1, with any line endings. */
export function readProperties(file: URL): Property[] {
  const name = displayPath(file);
  // A backslash that is followed only by spaces was meant to continue the line.
  const text = readText(file, name)
    .replace(/\r\n?/g, '\n')
    .replace(/(?<!\\)((?:\\\\)*\\)[ \t]+$/gm, '$1');
  let [line, offset] = [1, 0];
  return libraries
    .dotProperties()
    .parseLines(text, true)
    .filter((node): node is Required<Pair> => node.type === 'PAIR')
    .map(({ key, value, range }) => {
      for (; offset < range[0]; offset++) if (text[offset] === '\n') line++;
      // Spaces at the end of a line cannot be seen; one that is meant is written \u0020.
      const padding = /\s*$/.exec(text.slice(range[2], range[3]))![0];
      const trimmed = value.endsWith(padding) ? value.slice(0, value.length - padding.length) : value.trimEnd();
      return { key: key.trim(), value: trimmed, place: `${name}:${line}`, file };
    });
}

function readText(file: URL, name: string): string {
  try {
    const bytes = readFileSync(file);
    const charset = markedCharset(bytes) ?? wideCharset(bytes);
    if (charset) return decodeText(bytes, charset, 'The file');
    try {
      return decodeText(bytes);
    } catch {
      return decodeText(bytes, 'windows-1252');
    }
  } catch (cause) {
    const message = `${name} cannot be read: ${messageOf(cause)}`;
    throw new StartupError({ code: 'CONFIG_UNREADABLE', message, remedy: '(Check its path and encoding.)', cause });
  }
}

function displayPath(file: URL): string {
  const path = fileURLToPath(file);
  const near = relative(process.cwd(), path);
  return near.startsWith('..') ? path : near;
}
