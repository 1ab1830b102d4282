import { toBuffer } from './bytes.js';

/** The charset that a form's `_charset_` field names. A browser fills it in; other clients leave it blank. */
export function charsetField(content: Uint8Array): string | undefined {
  return /^\s*([\w.:-]{1,40})\s*$/.exec(toBuffer(content).toString('latin1'))?.[1];
}
