import { parseArgs } from 'node:util';
import type { ExplainRequest } from 'koa-webmvc';
import { usageError } from './command-error.js';

export const HELP = `Usage: koa-webmvc <command> <module> [options]

Commands:
  routes <module>                  Every route, with its handler and conditions
  strategies <module>              Each chain of strategies, and what put each entry there
  explain <module> [method] <url>  Which handler would take a request, and why
  openapi <module>                 The OpenAPI document, as JSON

<module> is a file that exports a dispatcher, a promise of one, a function that
returns one, or a Koa application that uses one. Write file#name to pick an
export. The module is run. TypeScript needs tsx to be installed in its project.

Options:
      --json                  Print JSON instead of a table
  -H, --header 'Name: value'  For explain: a request header; may be repeated
  -d, --data 'name=value'     For explain: the request's body, by default a form
  -h, --help                  Print this text
  -v, --version               Print the version

Examples:
  koa-webmvc routes src/app.ts
  koa-webmvc explain dist/app.js#api GET /users/1 -H 'Accept: text/csv'
  koa-webmvc openapi src/app.ts > openapi.json

Exit codes: 0 done; 1 the module failed or has no dispatcher; 2 wrong usage.`;

const COMMANDS = ['routes', 'strategies', 'explain', 'openapi'] as const;

const OPTIONS = {
  json: { type: 'boolean' },
  header: { type: 'string', short: 'H', multiple: true },
  data: { type: 'string', short: 'd' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

/** A command that needs a dispatcher. */
export interface Task {
  readonly command: (typeof COMMANDS)[number];
  readonly module: string;
  readonly json: boolean;
  /** Empty unless the command is `explain`. */
  readonly request: ExplainRequest;
}

/** Checks the whole command line, so that a mistake in it is reported before the application is run. */
export function parseCommandLine(args: string[]): Task | 'help' | 'version' {
  const { values, positionals } = parseOptions(args);
  const [word, module, ...rest] = positionals;
  if (values.help || word === 'help') return 'help';
  if (values.version) return 'version';

  const command = COMMANDS.find((name) => name === word);
  if (!command) {
    const fault = word === undefined ? 'A command is missing.' : `There is no command ${word}.`;
    throw usageError(`${fault} The commands are ${COMMANDS.join(', ')}.`);
  }
  if (!module) throw usageError(`${command} needs the module that exports the dispatcher.`);
  const { json = false, header = [], data } = values;
  if (command === 'explain') return { command, module, json, request: parseRequest(rest, header, data) };
  if (rest.length > 0) throw usageError(`${command} takes only a module, not also ${rest.join(' ')}.`);
  if (header.length > 0 || data !== undefined) throw usageError('--header and --data belong to explain.');
  return { command, module, json, request: {} };
}

function parseOptions(
  args: string[],
): ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>> {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    // Only the first sentence is about the mistake.
    throw usageError(`${(error as Error).message.split(/\.(?:\s|$)/, 1)[0]}.`);
  }
}

function parseRequest(words: string[], headerLines: string[], body: string | undefined): ExplainRequest {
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
