import type { Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export function absolutePath(location: string | URL): string {
  return location instanceof URL ? fileURLToPath(location) : resolve(location);
}

/** `undefined` if there is no plain file at the path. */
export async function statFile(path: string): Promise<Stats | undefined> {
  const stats = await stat(path).catch((error: NodeJS.ErrnoException) => {
    if (!isMissing(error)) throw error;
  });
  return stats?.isFile() ? stats : undefined;
}

/** Whether a file-system error only says that there is no such file. */
export function isMissing({ code }: NodeJS.ErrnoException): boolean {
  return ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'ERR_INVALID_ARG_VALUE'].includes(code ?? '');
}

/** A file's name without any folders, whichever system wrote it. `.` and `..` are no names. */
export function baseName(name: string): string {
  return name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1).replace(/^\.\.?$/, '');
}

/** What an upload is called: the client's name for it, without folders or control characters, and never empty. */
export function uploadName(sent: string): string {
  return baseName(sent).replace(/\p{Cc}/gu, '_') || 'file';
}
