import { isUtf8 } from 'node:buffer';
import { charsetField } from '../../support/form-charset.js';
import { quote } from '../../support/text.js';
import { decodeText } from '../../web/http/charset.js';
import type { Part } from '../composites/multipart-resolver.js';

/** The charset that the form names in its `_charset_` field. */
export function formCharset(parts: readonly Part[]): string | undefined {
  const content = parts.find(({ name }) => name === '_charset_')?.content;
  return content instanceof Uint8Array ? charsetField(content) : undefined;
}

/** A part's bytes as text, in the part's own charset or else in that of the form. */
export function textOf({ name, mediaType }: Part, bytes: Uint8Array, charset: string | undefined): string {
  return decodeText(bytes, mediaType?.charset ?? charset, `The part ${quote(name)}`);
}

/** The names and values of the parts that are form fields: those that are neither files nor binary. */
export function fieldsOf(parts: readonly Part[], charset: string | undefined): [string, string][] {
  const fields: [string, string][] = [];
  for (const part of parts) {
    const { name, mediaType, content } = part;
    if (!(content instanceof Uint8Array)) continue;
    const declaredText = !mediaType || mediaType.type === 'text' || mediaType.charset !== undefined;
    // Some clients call every part application/octet-stream. An empty one is how Node sends a blank file input.
    if (declaredText || (content.length > 0 && isUtf8(content))) fields.push([name, textOf(part, content, charset)]);
  }
  return fields;
}
