import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../support/process.js';

export const readPage = (path: string): string => readFileSync(join(ROOT, path), 'utf8');

/** The text of each fenced block in one of these languages. */
export function blocksOf(text: string, ...languages: string[]): string[] {
  return [...text.matchAll(/^```(\w*)\n(.*?)^```$/gms)].flatMap(([, language, code]) =>
    languages.includes(language!) ? code! : [],
  );
}

/** The blocks whose first line names a file. */
export function filesOf(text: string): Record<string, string> {
  const named = blocksOf(text, 'ts', 'typescript', 'js').map((code) => [/^\/\/ (\S+\.\w+)\n/.exec(code)?.[1], code]);
  return Object.fromEntries(named.filter(([name]) => name));
}

/** The lines of the shell blocks, without comments. */
export function commandsOf(text: string): string[] {
  return blocksOf(text, 'sh').flatMap((code) => code.replace(/ +#.*/g, '').trim().split('\n'));
}

/** Each `$ command` of the console blocks, with the output that is shown for it. */
export function transcriptOf(text: string): { command: string; output: string }[] {
  return blocksOf(text, 'console')
    .flatMap((code) => code.split(/^\$ /m).slice(1))
    .map((entry) => ({ command: entry.split('\n', 1)[0]!, output: entry.slice(entry.indexOf('\n')).trim() }));
}
