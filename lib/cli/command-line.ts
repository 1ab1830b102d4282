import { parseArgs } from 'node:util';
import type { ExplainRequest } from 'koa-webmvc';

/** A failure whose message says all that there is to say, so no stack is printed. */
export class CommandError extends Error {
  constructor(
    message: string,
    readonly exitCode = 1,
  ) {
    super(message);
  }
}

/** The command line itself is wrong. */
export function usageError(message: string): CommandError {
  return new CommandError(`${message} See koa-webmvc --help.`, 2);
}

const OPTIONS = {
  json: { type: 'boolean' },
  header: { type: 'string', short: 'H', multiple: true },
  data: { type: 'string', short: 'd', multiple: true },
  out: { type: 'string', short: 'o' },
  check: { type: 'string' },
  style: { type: 'string' },
  plugin: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

export const OPTIONS_HELP = `\
      --json                  Print JSON instead of a table
  -H, --header 'Name: value'  For explain: a request header; may be repeated
  -d, --data 'name=value'     For explain: the request's body, by default a form
  -o, --out <file>            For routes and types: write the file
      --check <file>          For routes and types: fail if the file is out of date
      --style <name>          For init: standard (decorators), experimental or routes
      --plugin                For init: start a plugin's package, not an application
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
    const { values, positionals, tokens } = parseArgs({ args, options: OPTIONS, allowPositionals: true, tokens: true });
    // Node would keep the last, and a check of two files would pass on one.
    for (const name of ['out', 'check', 'style']) {
      const given = new Set(
        tokens.flatMap((token) => (token.kind === 'option' && token.name === name ? token.value : [])),
      );
      if (given.size > 1) throw new Error(`--${name} takes one value.`);
    }
    return { name: positionals[0] ?? '', operands: positionals.slice(1), options: values };
  } catch (error) {
    // Only the first sentence is about the mistake.
    throw usageError(`${(error as Error).message.split(/\.(?:\s|$)/, 1)[0]}.`);
  }
}

/** The request that `explain` is asked about. */
export function parseRequest(
  words: readonly string[],
  { header: headerLines = [], data }: CommandLine['options'],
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
  if (data === undefined) return { method, url, headers };
  if (!headers.has('Content-Type')) headers.set('Content-Type', 'application/x-www-form-urlencoded');
  return { method: method ?? 'POST', url, headers, body: data.join('&') };
}
