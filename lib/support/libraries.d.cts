/** Libraries that many applications never need. Each loads when it is first called. */
export const libraries: {
  contentDisposition(): typeof import('content-disposition-2');
  cookie(): typeof import('cookie');
  dotProperties(): typeof import('dot-properties');
  iconv(): typeof import('iconv-lite');
  messageFormat(): typeof import('intl-messageformat');
  mimeTypes(): typeof import('mime-types');
  zlib(): typeof import('node:zlib');
};
