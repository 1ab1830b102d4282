import type { DispatcherOptions } from 'koa-webmvc';
import { inFolder } from '../../support/folder.js';
import { type RequestOptions, serve } from '../../support/serve.js';

/** Writes message files, given by their suffixes, into the default folder. */
export function messageFiles(files: Record<string, string | Uint8Array>, others: Record<string, string> = {}): void {
  const named = Object.entries(files).map(([suffix, text]) => [`messages/messages${suffix}.properties`, text]);
  inFolder({ ...Object.fromEntries(named), ...others });
}

/** `ask` is `request` with an Accept-Language header. */
export async function serveInLanguages(options: DispatcherOptions) {
  const served = await serve(options);
  const ask = (language: string, line: string, given: RequestOptions = {}) =>
    served.request(line, { ...given, headers: { ...given.headers, 'accept-language': language } });
  return { ...served, ask };
}
