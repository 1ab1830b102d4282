import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Manifest } from './manifest.js';

const WORKSPACE = 'pnpm-workspace.yaml';

/** The one that the project uses, or else the one that ran this command. */
export function packageManager({ packageManager: declared }: Manifest): string {
  const locked = existsSync('pnpm-lock.yaml') ? 'pnpm' : existsSync('package-lock.json') ? 'npm' : undefined;
  return /^(?:pnpm|yarn)\b/.exec(declared ?? locked ?? process.env['npm_config_user_agent'] ?? '')?.[0] ?? 'npm';
}

/** The files that a package manager needs. pnpm fails on an install script that it has not been told about. */
export function settingsFor(manager: string): Record<string, string> {
  if (manager !== 'pnpm' || isInWorkspace(process.cwd())) return {};
  return {
    [WORKSPACE]: '# tsx uses esbuild, which works without its install script.\nallowBuilds:\n  esbuild: false\n',
  };
}

/** A workspace file of its own would take the folder out of the workspace above it. */
function isInWorkspace(folder: string): boolean {
  const parent = dirname(folder);
  return parent !== folder && (existsSync(join(parent, WORKSPACE)) || isInWorkspace(parent));
}
