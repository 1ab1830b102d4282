import { parseArgs } from 'node:util';
import type { ExplainRequest } from 'koa-webmvc';
import { usageError } from './command-error.js';

const OPTIONS = {
  json: { type: 'boolean' },
  header: { type: 'string', short: 'H', multiple: true },
  data: { type: 'string', short: 'd' },
  out: { type: 'string', short: 'o' },
  check: { type: 'string' },
  style: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

export const OPTIONS_HELP = `\
      --json                  Print JSON instead of a table
  -H, --header 'Name: value'  For explain: a request header; may be repeated
  -d, --data 'name=value'     For explain: the request's body, by default a form
  -o, --out <file>            For types: write the file, with imports relative to it
      --check <file>          For types: fail if the file is out of date
      --style <name>          For init: standard (decorators), experimental or routes
  -h, --help                  Print this text
  -v, --version               Print the version`;

export type OptionName = keyof typeof OPTIONS;

export interface CommandLine {
  /** The command's name; empty if there is none. */
  readonly name: string;
  readonly operands: readonly string[];
  readonly options: ReturnType<typeof parseArgs<{ options: typeof OPTIONS }>>['values'];
}

export function parseCommandLine(args: string[]): CommandLine {
  try {
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    return { name: positionals[0] ?? '', operands: positionals.slice(1), options: values };
  } catch (error) {
    // Only the first sentence is about the mistake.
    throw usageError(`${(error as Error).message.split(/\.(?:\s|$)/, 1)[0]}.`);
  }
}

/** The request that `explain` is asked about. */
export function parseRequest(
  words: readonly string[],
  { header: headerLines = [], data: body }: CommandLine['options'],
): ExplainRequest {
  const [, method, url] = /^(?:([a-z-]+)\s+)?((?:\/|https?:\/\/)\S*)$/i.exec(words.join(' ').trim()) ?? [];
  if (!url || (!url.startsWith('/') && !URL.canParse(url)))
    throw usageError('explain needs a request, such as GET /users/1.');

  const headers = new Headers();
  for (const line of headerLines) {
    const [, name = '', value = ''] = /^([^:]*):(.*)$/s.exec(line) ?? [];
    try {
      headers.append(name, value);
    } catch {
      throw usageError(`${JSON.stringify(line)} is not a header such as 'Accept: text/csv'.`);
    }
  }
  if (body === undefined) return { method, url, headers };
  if (!headers.has('Content-Type')) headers.set('Content-Type', 'application/x-www-form-urlencoded');
  return { method: method ?? 'POST', url, headers, body };
}
