import { createRequire } from 'node:module';

// The build makes this file CommonJS and drops this line, so that an application's bundler sees each require() below.
const require = createRequire(import.meta.url);

function onFirstUse<T>(load: () => unknown): () => T {
  let library: T | undefined;
  return () => (library ??= load() as T);
}

/** Libraries that many applications never need. Each loads when it is first called. */
export const libraries = {
  // Installed under an alias: if it were hoisted under its own name, its typings would break those of @types/koa.
  contentDisposition: onFirstUse<typeof import('content-disposition-2')>(() => require('content-disposition-2')),
  cookie: onFirstUse<typeof import('cookie')>(() => require('cookie')),
  dotProperties: onFirstUse<typeof import('dot-properties')>(() => require('dot-properties')),
  iconv: onFirstUse<typeof import('iconv-lite')>(() => require('iconv-lite')),
  messageFormat: onFirstUse<typeof import('intl-messageformat')>(() => require('intl-messageformat')),
  mimeTypes: onFirstUse<typeof import('mime-types')>(() => require('mime-types')),
  zlib: onFirstUse<typeof import('node:zlib')>(() => require('node:zlib')),
};
