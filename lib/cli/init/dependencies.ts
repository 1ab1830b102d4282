import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { CommandError } from '../command-line.js';

const SECTIONS = ['scripts', 'dependencies', 'devDependencies', 'peerDependencies'] as const;

/** What `init` reads of a package.json. */
export interface Manifest extends Partial<Record<(typeof SECTIONS)[number], Record<string, string>>> {
  name?: string;
  version?: string;
  type?: string;
  packageManager?: string;
}

/** A package.json, and how to write it again with its own indentation and line ends. `undefined` if there is none. */
export function readManifest(file: string): { manifest: Manifest; print: (changed: Manifest) => string } | undefined {
  if (!existsSync(file)) return undefined;
  try {
    const text = readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
    const manifest = JSON.parse(text) as Manifest;
    const isMap = (value: unknown): boolean => value instanceof Object && !Array.isArray(value);
    if (!isMap(manifest)) throw new Error('It is not an object');
    const wrong = SECTIONS.find((section) => !isMap(manifest[section] ?? {}));
    if (wrong) throw new Error(`"${wrong}" is not an object`);
    const [, newline = '\n', indent = '  '] = /(\r?\n)([ \t]+)"/.exec(text) ?? [];
    return {
      manifest,
      print: (changed) => `${JSON.stringify(changed, undefined, indent)}\n`.replaceAll('\n', newline),
    };
  } catch (error) {
    throw new CommandError(`${file} cannot be read: ${(error as Error).message}. Nothing was written.`);
  }
}

/** The version, path or URL under which a manifest asks for a package. */
function wanted(manifest: Manifest | undefined, name: string): string | undefined {
  return manifest?.dependencies?.[name] ?? manifest?.devDependencies?.[name];
}

const require = createRequire(import.meta.url);

/** This package's own package.json. */
export function ownManifest(): Manifest {
  return readManifest(require.resolve('koa-webmvc/package.json'))!.manifest;
}

/** Adds those of the packages that the manifest lacks, in the versions that this package is tested with. */
export function addDependencies(
  manifest: Manifest,
  section: 'dependencies' | 'devDependencies',
  names: string[],
): void {
  const home = dirname(require.resolve('koa-webmvc/package.json'));
  for (const name of names.filter((needed) => wanted(manifest, needed) === undefined)) {
    (manifest[section] ??= {})[name] =
      name === 'koa-webmvc' ? sourceOf(home, process.cwd()) : wanted(ownManifest(), name)!;
  }
}

/**
 * How the application in `folder` can install the copy of this package that is at `home`. npx, pnpm dlx and yarn dlx
 * install it in a project of their own, whose package.json has the tarball, git URL or version. Any other copy, such as
 * a clone, is linked.
 */
export function sourceOf(home: string, folder: string): string {
  const linkTo = (path: string): string => `file:${relative(folder, path).replaceAll(sep, '/')}`;
  for (const project of projectsOf(home)) {
    const source = wanted(readManifest(join(project, sep, 'package.json'))?.manifest, 'koa-webmvc');
    if (source) return /^(?:file:|\/)/.test(source) ? linkTo(resolve(project, source.replace(/^file:/, ''))) : source;
  }
  return linkTo(home);
}

/** The projects that may have installed the package at `home`, the nearest first. */
function projectsOf(home: string): string[] {
  // Yarn keeps packages in a cache, and says where the project is.
  if (process.versions['pnp']) {
    const pnp = require('pnpapi') as {
      topLevel: object;
      getPackageInformation(of: object): { packageLocation: string };
    };
    return [pnp.getPackageInformation(pnp.topLevel).packageLocation];
  }
  const end = home.lastIndexOf(`${sep}node_modules${sep}`);
  return end === -1 ? [] : [home.slice(0, end), ...projectsOf(home.slice(0, end))];
}
