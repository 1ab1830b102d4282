import { commaList } from '../../support/text.js';
import { compileGlob } from '../../web/path/segment-matcher.js';

const WELL_FORMED = /^[a-z][a-z\d+.-]*:\/\/(?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/;

/** Lower case, with no final slash and no default port, as a browser sends it. */
export function normalizeOrigin(origin: string): string {
  const plain = origin.trim().toLowerCase().replace(/\/$/, '');
  if (plain.startsWith('http:')) return plain.replace(/:80$/, '');
  return plain.startsWith('https:') ? plain.replace(/:443$/, '') : plain;
}

/** Whether a browser could send this normalized text. Sandboxed pages and local files send `null`. */
export function isOrigin(text: string): boolean {
  return text === 'null' || WELL_FORMED.test(text);
}

/** Compiles a pattern such as `https://*.example.com:[443,8443]` into a test of normalized origins. */
export function compileOriginPattern(pattern: string): (origin: string) => boolean {
  const globs = expandPorts(pattern).map((text) => compileGlob(normalizeOrigin(text)));
  // Only a well-formed origin is tested, so that a wildcard cannot stand for a path or for `user@`.
  return (origin) => WELL_FORMED.test(origin) && globs.some((matches) => matches(origin));
}

/** Whether a pattern says nothing of the host, as `*` and `https://*:8443` do. */
export function admitsAnyHost(pattern: string): boolean {
  const host = normalizeOrigin(pattern)
    .replace(/^[a-z*]+:\/\/|^https?:?(?=\*)/, '')
    .replace(/:.*$/, '');
  return /^[*.]+$/.test(host);
}

function expandPorts(pattern: string): string[] {
  const [, host, ports = '*'] = /^(.*):(?:\[([\d\s,*]+)\]|\*)$/.exec(pattern) ?? [];
  if (host === undefined) return [pattern];
  return commaList(ports).flatMap((port) => (port === '*' ? [host, `${host}:*`] : `${host}:${port}`));
}
