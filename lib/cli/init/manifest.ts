import { existsSync, readFileSync } from 'node:fs';
import { CommandError } from '../command-error.js';

const SECTIONS = ['scripts', 'dependencies', 'devDependencies'] as const;

/** What `init` reads of a package.json. */
export interface Manifest extends Partial<Record<(typeof SECTIONS)[number], Record<string, string>>> {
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
export function wanted(manifest: Manifest | undefined, name: string): string | undefined {
  return manifest?.dependencies?.[name] ?? manifest?.devDependencies?.[name];
}
