import { realpath, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { isMissing } from '../../support/files.js';

/**
 * The real path of the file that `names` lead to from `root`, if it may be served: it is a plain file inside the root,
 * also once links are followed, and no name on the way begins with a dot.
 * @param root A real path.
 */
export async function findFile(root: string, names: readonly string[]): Promise<string | undefined> {
  if (!names.every(isPlainName)) return undefined;
  try {
    const file = await realpath(join(root, ...names));
    const found = relative(root, file);
    const allowed = file.startsWith(join(root, sep)) && found.split(sep).every(isPlainName);
    if (!allowed || isOtherSpelling(names.join(sep), found)) return undefined;
    return (await stat(file)).isFile() ? file : undefined;
  } catch (error) {
    if (isMissing(error as NodeJS.ErrnoException)) return undefined;
    throw error;
  }
}

function isPlainName(name: string): boolean {
  if (/^\.|[/\\\0]/.test(name)) return false;
  // Windows has more names for a file: `a.txt::$DATA`, `A~1.TXT`, and one with a dot or space at its end.
  return sep !== '\\' || !/[:~]|[. ]$/.test(name);
}

/** Some file systems find `secret` under `SECRET`, which would get round an interceptor. */
function isOtherSpelling(asked: string, found: string): boolean {
  return asked !== found && asked.normalize().toLowerCase() === found.normalize().toLowerCase();
}
