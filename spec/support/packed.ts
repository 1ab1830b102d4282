import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeFiles } from './folder.js';
import { ROOT, run } from './process.js';

export const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');

let scratch: string | undefined;
let packed: string | undefined;

/** A new folder outside the checkout, which is removed when the run ends. */
export function scratchFolder(): string {
  if (!scratch) process.once('exit', () => rmSync(scratch!, { recursive: true, force: true }));
  scratch ??= mkdtempSync(join(tmpdir(), 'koa-webmvc-'));
  return mkdtempSync(join(scratch, 'app-'));
}

/** The path of the packed package. It is made from dist/, once in a run. */
export function tarball(): string {
  if (packed) return packed;
  const folder = scratchFolder();
  run(ROOT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', folder);
  return (packed = join(folder, readdirSync(folder)[0]!));
}

/** A folder with the packed package, Koa, these packages and these files. A bare name gets the version that we develop with. */
export function installedApp(packages: string[], files: Record<string, string> = {}): string {
  const folder = scratchFolder();
  const { devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const wanted = ['koa', '@types/node', ...packages].map((name) =>
    name in devDependencies ? `${name}@${devDependencies[name]}` : name,
  );
  writeFiles(folder, { 'package.json': '{ "private": true, "type": "module" }', ...files });
  run(
    folder,
    'npm',
    'install',
    '--no-audit',
    '--no-fund',
    '--prefer-offline',
    '--ignore-scripts',
    tarball(),
    ...wanted,
  );
  return folder;
}
