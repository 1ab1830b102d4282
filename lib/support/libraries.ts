import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

function onFirstUse<T>(name: string): () => T {
  let library: T | undefined;
  return () => (library ??= require(name) as T);
}

/** Libraries that many applications never need. Each loads when it is first called. */
export const libraries = {
  // Installed under an alias: if it were hoisted under its own name, its typings would break those of @types/koa.
  contentDisposition: onFirstUse<typeof import('content-disposition-2')>('content-disposition-2'),
  cookie: onFirstUse<typeof import('cookie')>('cookie'),
  dotProperties: onFirstUse<typeof import('dot-properties')>('dot-properties'),
  iconv: onFirstUse<typeof import('iconv-lite')>('iconv-lite'),
  mimeTypes: onFirstUse<typeof import('mime-types')>('mime-types'),
  zlib: onFirstUse<typeof import('node:zlib')>('node:zlib'),
};
