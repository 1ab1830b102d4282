// CommonJS, because only require() loads a library on first use, without a promise, and where a bundler can see it.

function onFirstUse(load) {
  let library;
  return () => (library ??= load());
}

exports.libraries = {
  // Installed under an alias: if it were hoisted under its own name, its typings would break those of @types/koa.
  contentDisposition: onFirstUse(() => require('content-disposition-2')),
  cookie: onFirstUse(() => require('cookie')),
  dotProperties: onFirstUse(() => require('dot-properties')),
  iconv: onFirstUse(() => require('iconv-lite')),
  messageFormat: onFirstUse(() => require('intl-messageformat')),
  mimeTypes: onFirstUse(() => require('mime-types')),
  zlib: onFirstUse(() => require('node:zlib')),
};
