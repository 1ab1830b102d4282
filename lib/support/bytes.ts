import { Buffer } from 'node:buffer';

export function isUtf8Label(charset: string): boolean {
  return charset === 'utf-8' || /^utf-?8$/i.test(charset);
}

export function toBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** UTF-16 or UTF-32 without a mark, told by its zero bytes. Only for formats that start with an ASCII character. */
export function wideCharset(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0) return bytes[1] === 0 ? 'utf-32be' : 'utf-16be';
  if (bytes[1] === 0) return bytes[2] === 0 && bytes[3] === 0 ? 'utf-32le' : 'utf-16le';
  return undefined;
}
