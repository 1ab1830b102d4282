import { readFileSync } from 'node:fs';
import * as api from './api.js';
import { start } from './start.js';
import * as builtIns from './strategies/index.js';

export * from './api.js';
export * from './strategies/index.js';

/**
 * Builds a dispatcher: reads the configuration, loads the strategies and compiles every route.
 * It rejects with one `StartupError` that lists all wiring mistakes.
 */
export function dispatcher<
  Given = object,
  Option extends keyof api.DispatcherOptions = never,
  Key extends PropertyKey = never,
>(options: api.DispatcherOptions & api.KindsOfPlugins<Given, Option, Key> = {}): Promise<api.DispatcherMiddleware> {
  // The build puts the file's text here, so that a bundle has it too.
  const propertiesText = readFileSync(new URL('dispatcher.properties', import.meta.url), 'utf8');
  return start(options, { name: 'koa-webmvc', propertiesText, modules: { 'koa-webmvc': { ...api, ...builtIns } } });
}
