import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import type { DispatcherMiddleware } from 'koa-webmvc';
import { CommandError } from './command-error.js';
import { HELP, parseCommandLine, type Task } from './command-line.js';
import { formatExplanation, formatRoutes, formatStrategies } from './format.js';
import { loadDispatcher } from './load.js';

/** How many milliseconds the strategies get to close. */
const CLOSING_TIME = 2000;

/** Carries out a command line, and gives what is to be printed. */
export async function run(args: string[]): Promise<string> {
  const task = parseCommandLine(args);
  if (task === 'help') return HELP;
  if (task === 'version') {
    const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
    return (JSON.parse(manifest) as { version: string }).version;
  }

  const dispatcher = await loadDispatcher(task.module);
  try {
    return await perform(task, dispatcher);
  } finally {
    // The answer stands even if a strategy fails to close, or never does.
    const closed = new AbortController();
    await Promise.race([dispatcher.close(), delay(CLOSING_TIME, undefined, closed)]).catch(() => {});
    closed.abort();
  }
}

async function perform({ command, json, request }: Task, dispatcher: DispatcherMiddleware): Promise<string> {
  const show = <T>(data: T, format: (data: T) => string): string => (json ? toJson(data) : format(data));
  switch (command) {
    case 'routes':
      return show(dispatcher.routes(), formatRoutes);
    case 'strategies':
      return show(dispatcher.strategies(), formatStrategies);
    case 'explain':
      return show(await dispatcher.explain(request), formatExplanation);
    case 'openapi':
      return toJson(await openApiOf(dispatcher));
  }
}

async function openApiOf(dispatcher: DispatcherMiddleware): Promise<unknown> {
  const { HandlerMethod } = await import('koa-webmvc');
  // Another copy's markers are not this one's, so the document would silently come out wrong.
  const handlers: unknown[] = dispatcher.context.controllers.all.flatMap(({ methods }) => methods);
  if (!handlers.every((handler) => handler instanceof HandlerMethod)) {
    throw new CommandError('The module uses another copy of koa-webmvc. Run that one: npx koa-webmvc, in its project.');
  }
  const { openApiDocument } = await import('koa-webmvc/openapi');
  return openApiDocument(dispatcher);
}

function toJson(data: unknown): string {
  return JSON.stringify(data, undefined, 2);
}
