import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import {
  CommandError,
  type CommandLine,
  type OptionName,
  OPTIONS_HELP,
  parseCommandLine,
  parseRequest,
  usageError,
} from './command-line.js';
import { findExports } from './exports.js';
import {
  formatExplanation,
  formatRoutes,
  formatSettings,
  formatStrategies,
  listRoutes,
  routeChanges,
  table,
} from './format.js';
import { init } from './init/init.js';
import { anotherCopy, loadOpenApi, withDispatcher } from './load.js';

interface Command {
  /** Its operands, as the help shows them. */
  readonly usage: string;
  readonly summary: string;
  readonly options: readonly OptionName[];
  /** Gives what is to be printed. It checks its operands before it does anything else. */
  run(line: CommandLine): string | Promise<string>;
}

const COMMANDS: Record<string, Command> = {
  routes: {
    usage: '<module>',
    summary: 'Every route, with its handler, conditions and access rules',
    options: ['json', 'out', 'check'],
    run(line) {
      const file = savedFile(line);
      if (!file) return withDispatcher(line, (mvc) => show(mvc.routes(), formatRoutes, line));
      if (line.options.json) throw usageError('routes writes its file as text, so it takes no --json.');
      // One wrong word on the command line must not overwrite source code.
      if (/^(?:\.[cm]?[jt]sx?)?$/.test(extname(file))) {
        const wanted = `routes needs a name such as routes.txt, not ${file}.`;
        throw usageError(`${wanted} For source files, --out and --check belong to types.`);
      }
      return withDispatcher(line, (mvc) => writeOrCheck(line, listRoutes(mvc), routeChanges));
    },
  },
  strategies: {
    usage: '<module>',
    summary: 'Each chain of strategies, and what put each entry there',
    options: ['json'],
    run: (line) => withDispatcher(line, (mvc) => show(mvc.strategies(), formatStrategies, line)),
  },
  settings: {
    usage: '<module>',
    summary: 'Each setting, its value and where that came from',
    options: ['json'],
    run: (line) =>
      withDispatcher(line, (mvc) => {
        if (typeof mvc.settings !== 'function') throw anotherCopy();
        return show(mvc.settings(), formatSettings, line);
      }),
  },
  explain: {
    usage: '<module> [method] <url>',
    summary: 'Which handler would take a request, and why',
    options: ['json', 'header', 'data'],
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
    options: ['json'],
    run: (line) => withDispatcher(line, async (mvc) => toJson(await (await loadOpenApi(mvc)).openApiDocument(mvc))),
  },
  types: {
    usage: '<module>',
    summary: 'The types for koa-webmvc/client',
    options: ['out', 'check'],
    run(line) {
      const file = savedFile(line);
      return withDispatcher(line, async (mvc) => {
        const { clientTypes } = await loadOpenApi(mvc);
        const text = await clientTypes(mvc, ...(await findExports(file ? dirname(file) : '.')));
        return file ? writeOrCheck(line, text) : text.trimEnd();
      });
    },
  },
  init: {
    usage: '',
    summary: 'Start an application or a plugin in this folder',
    options: ['style', 'plugin'],
    run: init,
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
  koa-webmvc routes src/app.ts --check routes.txt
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
  checkOptions(line);
  return COMMANDS[line.name]!.run(line);
}

function checkOptions({ name, options }: CommandLine): void {
  for (const option of Object.keys(options) as OptionName[]) {
    const owners = Object.keys(COMMANDS).filter((command) => COMMANDS[command]!.options.includes(option));
    if (owners.includes(name)) continue;
    // Scripts may pass it to every command.
    if (option === 'json') process.stderr.write(`koa-webmvc: ${name} prints no JSON, so --json has no effect.\n`);
    else throw usageError(`Options such as --${option} belong to ${owners.join(' and ')}, not to ${name}.`);
  }
}

function show<T>(data: T, format: (data: T) => string, { options }: CommandLine): string {
  return options.json ? toJson(data) : format(data);
}

function toJson(data: unknown): string {
  return JSON.stringify(data, undefined, 2);
}

/** The file of `--out` or `--check`, if there is one. */
function savedFile({ name, options: { out, check } }: CommandLine): string | undefined {
  if (out !== undefined && check !== undefined) throw usageError(`${name} takes --out or --check, not both.`);
  if ((out ?? check) === '') throw usageError('The name of the file is empty.');
  return out ?? check;
}

/**
 * Under `--out`, brings the file up to date. Under `--check`, fails if it is not.
 * @param changes Says, line by line, how the file would change.
 */
function writeOrCheck(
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
