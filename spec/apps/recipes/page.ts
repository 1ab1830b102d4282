import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type Koa from 'koa';
import { writeFiles } from '../../support/folder.js';
import { ROOT } from '../../support/process.js';
import { type RequestOptions, send } from '../../support/serve.js';

/** The code blocks of a recipe, in one language. */
export function blocksOf(recipe: string, language = 'ts'): string[] {
  const page = readFileSync(join(ROOT, `docs/recipes/${recipe}.md`), 'utf8');
  return [...page.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, 'gms'))].map(([, code]) => code!);
}

/** Writes files where they can import the packages, for as long as `use` runs. */
export async function withFiles<T>(files: Record<string, string>, use: (folder: string) => T): Promise<Awaited<T>> {
  mkdirSync(join(ROOT, '.tmp'), { recursive: true });
  const folder = mkdtempSync(join(ROOT, '.tmp/recipe-'));
  try {
    writeFiles(folder, files);
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The exports of a recipe's first block. */
export function importRecipe<Exports>(recipe: string): Promise<Exports> {
  return withFiles({ 'app.ts': blocksOf(recipe)[0]! }, (folder) => import(pathToFileURL(join(folder, 'app.ts')).href));
}

/** Serves the `app` of a recipe during the enclosing `describe`. */
export function serveRecipe<Exports>(recipe: string) {
  let exports: Exports & { app: Koa };
  let server: Server;
  before(async function () {
    this.timeout(60_000);
    exports = await importRecipe(recipe);
    await once((server = exports.app.listen(0, '127.0.0.1')), 'listening');
  });
  after(() => server?.close());
  return {
    exported: () => exports,
    request: (line: string, given?: RequestOptions) => send((server.address() as AddressInfo).port, line, given),
  };
}
