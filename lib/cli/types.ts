import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { CommandError, usageError } from './command-error.js';
import { type Command, withDispatcher } from './command.js';
import { findExports } from './exports.js';
import { loadOpenApi } from './load.js';

export const types: Command = {
  usage: '<module>',
  summary: 'The types for koa-webmvc/client',
  options: ['out', 'check'],
  run(line) {
    const { out, check } = line.options;
    if (out !== undefined && check !== undefined) throw usageError('types takes --out or --check, not both.');
    const file = out ?? check;
    if (file === '') throw usageError('The name of the file is empty.');

    return withDispatcher(line, async (mvc) => {
      const { clientTypes } = await loadOpenApi(mvc);
      const text = await clientTypes(mvc, ...(await findExports(file ? dirname(file) : '.')));
      if (!file) return text.trimEnd();
      const fault = faultOf(file, text);
      if (!fault) return `${file} is up to date.`;
      if (check)
        throw new CommandError(
          `${file} ${fault}. Run: koa-webmvc types ${line.operands[0]} --out ${file} (and let no formatter change it)`,
        );
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, text);
      return `Wrote ${file}.`;
    });
  },
};

/** Git may have changed the line endings, and PowerShell's `>` writes UTF-16. */
function faultOf(file: string, expected: string): string | undefined {
  if (!existsSync(file)) return 'does not exist';
  const bytes = readFileSync(file);
  const saved = new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes).trimEnd().split(/\r?\n/);
  const lines = expected.trimEnd().split('\n');
  const index = (saved.length > lines.length ? saved : lines).findIndex((_, at) => saved[at] !== lines[at]);
  return index === -1 ? undefined : `is out of date, from line ${index + 1}`;
}
