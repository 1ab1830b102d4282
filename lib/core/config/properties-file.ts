import type { Pair } from 'dot-properties';
import { libraries } from '../../support/libraries.cjs';
import { displayPath, readTextFile } from './text-file.js';

/** Where a key was set. */
export interface Origin {
  /** `file:line`, or the option's name. */
  readonly place: string;
  /** The file that relative names resolve from. Undefined for code, whose names resolve from the application. */
  readonly file: URL | undefined;
  /** Modules that are already loaded, by the names that stand for them here. */
  readonly modules?: Readonly<Record<string, object>> | undefined;
}

/** One key and its value, from a file or from code. */
export interface Property extends Origin {
  readonly key: string;
  readonly value: unknown;
  /** True where the key must be that of a list, however it is spelt. */
  readonly isList?: boolean;
}

/**
 * Reads a Java-style properties file in UTF-8, UTF-16, UTF-32 or Latin-1, with any line endings.
 * @param options.keepQuotes Whether single quotes around a value are part of it, as they are in an ICU message.
 */
export function readProperties(
  file: URL,
  { keepQuotes = false } = {},
): { key: string; value: string; place: string }[] {
  return parseProperties(readTextFile(file, /^\s*[#!]/), displayPath(file), keepQuotes);
}

/** A file as a layer of the configuration. */
export function readLayer(file: URL): Property[] {
  return readProperties(file).map((pair) => ({ ...pair, file }));
}

/** @param name What the places of its keys start with. */
export function parseProperties(written: string, name: string, keepQuotes = false): ReturnType<typeof readProperties> {
  // A backslash that is followed only by spaces was meant to continue the line.
  const text = written
    .split(/\r\n?|\n/)
    .map((line) => line.replace(/(?<!\\)((?:\\\\)*\\)[ \t]+$/, '$1'))
    .join('\n');
  const nodes = libraries.dotProperties().parseLines(text, true);
  const pairs = nodes.filter((node): node is Required<Pair> => node.type === 'PAIR');
  let line = 1;
  let offset = 0;
  return pairs.map(({ key, value, range: [keyStart, , valueStart, valueEnd] }) => {
    for (; offset < keyStart; offset++) if (text[offset] === '\n') line++;
    return {
      key: key.trim(),
      value: tidy(value, text.slice(valueStart, valueEnd), keepQuotes),
      place: `${name}:${line}`,
    };
  });
}

/** Takes off what was not meant as part of a value: spaces at its end, and quotes around it. Escaped ones stay. */
function tidy(value: string, written: string, keepQuotes: boolean): string {
  const visible = written.trimEnd();
  const padding = written.slice(visible.length);
  const trimmed = value.endsWith(padding) ? value.slice(0, value.length - padding.length) : value.trimEnd();
  const quoted = /^"[^"]*"$/.test(visible) || (!keepQuotes && /^'[^']*'$/.test(visible));
  return quoted ? trimmed.slice(1, -1) : trimmed;
}
