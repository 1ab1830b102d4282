import { isUtf8 } from 'node:buffer';

/** Node reads headers as Latin-1, but browsers send cookies and `Last-Event-ID` as UTF-8. Bytes that are not UTF-8 stay Latin-1. */
export function headerText(header: string): string {
  // A character beyond one byte shows that middleware has decoded it already.
  if (!/[\x80-\xff]/.test(header) || /[\u0100-\uffff]/.test(header)) return header;
  const bytes = Buffer.from(header, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : header;
}
