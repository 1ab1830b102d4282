// A CommonJS bundle has no `import.meta.url`.
const here: string | undefined = import.meta.url;

/**
 * The folder that holds this package's entry point, `dispatcher.properties` and plugins. It is `undefined` if a bundler
 * has moved this code into an application's file.
 */
export const LIBRARY = /\/core\/(?:library|koa-webmvc-[^/]+)\.[jt]s$/.test(here ?? '')
  ? new URL('../', here)
  : undefined;

/** A remedy, or the one for a bundle if this is one. */
export function unlessBundled(remedy: string, inBundle: string): string {
  return LIBRARY ? remedy : `koa-webmvc is in a bundle here, which cannot load code by its name. ${inBundle}`;
}
