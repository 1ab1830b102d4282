import { unescape } from 'node:querystring';
import type { Context } from 'koa';
import { libraries } from '../../support/libraries.cjs';
import { originalPath } from '../../support/original-url.js';
import type { MediaType } from '../../web/http/media-type.js';
import { intendedStatus } from '../../web/http/response-state.js';

const MAY_HAVE_EXTENSION = /^[^?.%]*[.%]/;
const HARMLESS_EXTENSION = /^(?:txt|text|ya?ml|properties|csv|json|xml|atom|rss)$/;
const HARMLESS_TYPE = /^(?:image|audio|video)\//;

/**
 * Guards against reflected file downloads. A browser names a download after the path, so a link to `/search;setup.bat`
 * would save a body that echoes the query as a program from a trusted site.
 */
export function guardDownload(ctx: Context, mediaType: MediaType): void {
  if (!MAY_HAVE_EXTENSION.test(ctx.originalUrl) || ctx.res.hasHeader('Content-Disposition')) return;
  const status = intendedStatus(ctx);
  if (status >= 300 && status < 400) return;

  const segment = originalPath(ctx).split('/').findLast(Boolean) ?? '';
  const route = String(ctx['_matchedRoute']).toLowerCase();
  const harmless = unescape(segment)
    .toLowerCase()
    .split(';')
    .map(extensionOf)
    .every(
      (extension) =>
        extension === undefined ||
        HARMLESS_EXTENSION.test(extension) ||
        HARMLESS_TYPE.test(libraries.mimeTypes().lookup(extension) || '') ||
        // The application chose these itself.
        route.endsWith(`.${extension}`) ||
        (extension === 'html' && mediaType.essence === 'text/html'),
    );
  if (!harmless) ctx.set('Content-Disposition', 'inline; filename=f.txt');
}

/** Windows drops the dots and spaces at the end of a name. */
function extensionOf(name: string): string | undefined {
  return name
    .split('.')
    .slice(1)
    .map((part) => part.trim())
    .findLast(Boolean);
}
