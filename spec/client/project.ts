import { execFile, execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from '../support/process.js';

const COMMON = { target: 'es2023', module: 'nodenext', strict: true, skipLibCheck: true };

/** A front end has the DOM, not Node, and the strictest of options. */
const WEB = {
  ...COMMON,
  lib: ['es2023', 'dom'],
  types: [],
  noEmit: true,
  exactOptionalPropertyTypes: true,
  verbatimModuleSyntax: true,
};

let built = false;

/**
 * A server in src/ and a front end in web/, for the length of `use`. They lie inside this package, so its name means the
 * built package, as it does for a user.
 */
export async function withProject(
  files: Record<string, string>,
  use: (project: Project) => Promise<void>,
  experimentalDecorators = false,
) {
  if (!built) execFileSync(process.execPath, ['scripts/build.mjs'], { cwd: ROOT });
  built = true;
  mkdirSync(join(ROOT, '.tmp'), { recursive: true });
  const project = new Project(mkdtempSync(join(ROOT, '.tmp', 'client-')));
  const server = {
    ...COMMON,
    types: ['node'],
    experimentalDecorators,
    declaration: true,
    rootDir: 'src',
    outDir: 'dist',
  };
  try {
    project.write({
      'tsconfig.json': JSON.stringify({ compilerOptions: server, include: ['src'] }),
      'web/tsconfig.json': JSON.stringify({ compilerOptions: WEB, include: ['.', '../api.ts'] }),
      ...files,
    });
    await use(project);
  } finally {
    rmSync(project.folder, { recursive: true });
  }
}

export class Project {
  constructor(readonly folder: string) {}

  write(files: Record<string, string | Uint8Array>) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(this.folder, name)), { recursive: true });
      writeFileSync(join(this.folder, name), content);
    }
  }

  command(...args: string[]) {
    return this.node(join(ROOT, 'dist/cli/index.js'), ...args);
  }

  /** What the compiler objects to. */
  async compile(folder: string) {
    return (await this.node(join(ROOT, 'node_modules/typescript/bin/tsc'), '-p', folder)).stdout;
  }

  node(...args: string[]): Promise<{ code: number; stdout: string; stderr: string }> {
    return new Promise((resolve) => {
      execFile(process.execPath, args, { cwd: this.folder }, (error, stdout, stderr) =>
        resolve({ code: error ? Number(error.code ?? 1) : 0, stdout, stderr }),
      );
    });
  }
}
