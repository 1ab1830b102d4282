import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const START = process.cwd();
const made: string[] = [];

afterEach(() => {
  if (made.length > 0) process.chdir(START);
  for (const folder of made.splice(0)) rmSync(folder, { recursive: true });
});

/** Writes files into a temporary folder, which is the working directory until the test ends. */
export function inFolder(files: Record<string, string | Uint8Array>): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'koa-webmvc-spec-')));
  made.push(folder);
  writeFiles(folder, { 'package.json': '{"type":"module"}', ...files });
  process.chdir(folder);
  return folder;
}

export function writeFiles(folder: string, files: Record<string, string | Uint8Array>): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}
