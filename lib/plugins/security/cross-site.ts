import type { Context } from 'koa';

export const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];

/** Whether a browser sends this unsafe request for a page of another origin, which the handler's CORS does not name. */
export function isCrossSite(ctx: Context): boolean {
  if (SAFE_METHODS.includes(ctx.method)) return false;
  const { origin, 'sec-fetch-site': site } = ctx.req.headers;
  // `none` is the user's own doing. `same-site` is not enough: that is also a sibling domain, or another port.
  if (site === 'same-origin' || site === 'none') return false;
  // Browsers send no Sec-Fetch-Site over plain HTTP. A client that sends no Origin either is not a browser.
  if (site === undefined && (origin === undefined || isOwn(origin, ctx.mvc.origin))) return false;
  return !ctx.mvc.corsNamesOrigin;
}

/** Behind a proxy that ends TLS, the application may take itself for http. An http page never passes for an https one. */
function isOwn(origin: string, own: string): boolean {
  const given = URL.parse(origin)?.origin;
  return (
    given !== undefined && [own, own.replace(/^http:/, 'https:')].some((each) => URL.parse(each)?.origin === given)
  );
}
