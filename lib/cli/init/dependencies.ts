import { createRequire } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { type Manifest, readManifest, wanted } from './manifest.js';

const NEEDED = {
  dependencies: ['koa', 'koa-webmvc', 'zod'],
  devDependencies: ['@types/koa', '@types/node', 'tsx', 'typescript'],
};

/** Adds the packages that the manifest lacks, in the versions that this package is tested with. */
export function addDependencies(manifest: Manifest, folder: string): void {
  const ownFile = createRequire(import.meta.url).resolve('koa-webmvc/package.json');
  const own = readManifest(ownFile)!.manifest;
  for (const section of ['dependencies', 'devDependencies'] as const) {
    for (const name of NEEDED[section].filter((needed) => wanted(manifest, needed) === undefined)) {
      (manifest[section] ??= {})[name] =
        name === 'koa-webmvc' ? sourceOf(dirname(ownFile), folder) : wanted(own, name)!;
    }
  }
}

/**
 * How the application in `folder` can install the copy of this package that is at `home`. npx and pnpm dlx install it in
 * a project of their own, whose package.json has the tarball, git URL or version. Any other copy, such as a clone, is linked.
 */
export function sourceOf(home: string, folder: string): string {
  const linkTo = (path: string): string => `file:${relative(folder, path).replaceAll(sep, '/')}`;
  for (let inner = home; inner.includes(`${sep}node_modules${sep}`);) {
    inner = inner.slice(0, inner.lastIndexOf(`${sep}node_modules${sep}`));
    const source = wanted(readManifest(join(inner, sep, 'package.json'))?.manifest, 'koa-webmvc');
    if (source) return source.startsWith('file:') ? linkTo(resolve(inner, source.slice('file:'.length))) : source;
  }
  return linkTo(home);
}
