import { readFileSync } from 'node:fs';
import { usageError } from './command-error.js';
import { type CommandLine, OPTIONS_HELP, parseCommandLine, parseRequest } from './command-line.js';
import { type Command, withDispatcher } from './command.js';
import { formatExplanation, formatRoutes, formatStrategies, table } from './format.js';
import { init } from './init/init.js';
import { loadOpenApi } from './load.js';
import { types } from './types.js';

const COMMANDS: Record<string, Command> = {
  routes: {
    usage: '<module>',
    summary: 'Every route, with its handler and conditions',
    run: (line) => withDispatcher(line, (mvc) => show(mvc.routes(), formatRoutes, line)),
  },
  strategies: {
    usage: '<module>',
    summary: 'Each chain of strategies, and what put each entry there',
    run: (line) => withDispatcher(line, (mvc) => show(mvc.strategies(), formatStrategies, line)),
  },
  explain: {
    usage: '<module> [method] <url>',
    summary: 'Which handler would take a request, and why',
    options: ['header', 'data'],
    run(line) {
      const [module, ...words] = line.operands;
      if (!module) throw usageError('explain needs the module that exports the dispatcher.');
      const request = parseRequest(words, line.options);
      return withDispatcher({ ...line, operands: [module] }, async (mvc) =>
        show(await mvc.explain(request), formatExplanation, line),
      );
    },
  },
  openapi: {
    usage: '<module>',
    summary: 'The OpenAPI document, as JSON',
    run: (line) => withDispatcher(line, async (mvc) => toJson(await (await loadOpenApi(mvc)).openApiDocument(mvc))),
  },
  types,
  init: {
    usage: '',
    summary: 'Start an application in this folder',
    options: ['style'],
    run: ({ operands, options }) => init(operands, options.style),
  },
};

const HELP = `Usage: koa-webmvc <command> [options]

Commands:
${table(Object.entries(COMMANDS).map(([name, { usage, summary }]) => [`  ${name} ${usage}`, summary]))}

<module> is a file that exports a dispatcher, a promise of one, a function that
returns one, or a Koa application that uses one. Write file#name to pick an
export. The module is run. TypeScript needs tsx to be installed in its project.

Options:
${OPTIONS_HELP}

Examples:
  koa-webmvc init --style routes
  koa-webmvc routes src/app.ts
  koa-webmvc explain dist/app.js#api GET /users/1 -H 'Accept: text/csv'
  koa-webmvc openapi src/app.ts > openapi.json
  koa-webmvc types src/app.ts --out web/api.ts

Exit codes: 0 done; 1 the module or the check failed; 2 wrong usage.`;

/** Carries out a command line, and gives what is to be printed. */
export async function run(args: string[]): Promise<string> {
  const line = parseCommandLine(args);
  if (line.options.help || line.name === 'help') return HELP;
  if (line.options.version) {
    const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
    return (JSON.parse(manifest) as { version: string }).version;
  }

  if (!Object.hasOwn(COMMANDS, line.name)) {
    const fault = line.name ? `There is no command ${line.name}.` : 'A command is missing.';
    throw usageError(`${fault} The commands are ${Object.keys(COMMANDS).join(', ')}.`);
  }
  for (const [name, { options = [] }] of Object.entries(COMMANDS)) {
    if (name === line.name || !options.some((option) => option in line.options)) continue;
    const flags = options.map((option) => `--${option}`).join(' and ');
    throw usageError(`${flags} ${options.length > 1 ? 'belong' : 'belongs'} to ${name}.`);
  }
  return COMMANDS[line.name]!.run(line);
}

function show<T>(data: T, format: (data: T) => string, { options }: CommandLine): string {
  return options.json ? toJson(data) : format(data);
}

function toJson(data: unknown): string {
  return JSON.stringify(data, undefined, 2);
}
