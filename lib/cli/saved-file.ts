import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { CommandError, type CommandLine, usageError } from './command-line.js';

/** The file of `--out` or `--check`, if there is one. */
export function savedFile({ name, options: { out, check } }: CommandLine): string | undefined {
  if (out !== undefined && check !== undefined) throw usageError(`${name} takes --out or --check, not both.`);
  if ((out ?? check) === '') throw usageError('The name of the file is empty.');
  return out ?? check;
}

/**
 * Under `--out`, brings the file up to date. Under `--check`, fails if it is not.
 * @param changes Says, line by line, how the file would change.
 */
export function writeOrCheck(
  line: CommandLine,
  text: string,
  changes: (saved: string[], wanted: string[]) => string[] = () => [],
): string {
  const file = savedFile(line)!;
  const wanted = linesOf(text);
  const saved = existsSync(file) ? linesOf(read(file)) : undefined;
  const differs =
    saved && (saved.length > wanted.length ? saved : wanted).findIndex((_, at) => saved[at] !== wanted[at]);
  if (differs === -1) return `${file} is up to date.`;
  if (line.options.check) {
    const fault = differs === undefined ? 'does not exist' : `is out of date, from line ${differs + 1}`;
    const remedy = `Run: koa-webmvc ${line.name} ${line.operands[0]} --out ${file} (and let no formatter change it)`;
    throw new CommandError([`${file} ${fault}. ${remedy}`, ...(saved ? changes(saved, wanted) : [])].join('\n'));
  }
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
  return `Wrote ${file}.`;
}

/** PowerShell's `>` writes UTF-16. */
function read(file: string): string {
  const bytes = readFileSync(file);
  return new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8').decode(bytes);
}

/** Git may have changed the line endings. */
function linesOf(text: string): string[] {
  return text.trimEnd().split(/\r\n?|\n/);
}
