import { isUtf8 } from 'node:buffer';
import { quote } from '../../support/text.js';
import { decodeText } from '../../web/http/charset.js';
import type { MediaType } from '../../web/http/media-type.js';
import type { Part } from '../kinds/multipart-resolver.js';

/** A part's bytes as text, in the part's own charset or else in that of the request. */
export function textOf({ name, mediaType }: Part, bytes: Uint8Array, requestType: MediaType): string {
  return decodeText(bytes, mediaType?.charset ?? requestType.charset, `The part ${quote(name)}`);
}

/** The names and values of the parts that are form fields: those that are neither files nor binary. */
export function fieldsOf(parts: readonly Part[], requestType: MediaType): [string, string][] {
  const fields: [string, string][] = [];
  for (const part of parts) {
    const { name, mediaType, content } = part;
    if (!(content instanceof Uint8Array)) continue;
    const declaredText = !mediaType || mediaType.type === 'text' || mediaType.charset !== undefined;
    // Some clients call every part application/octet-stream. An empty one is how Node sends a blank file input.
    if (declaredText || (content.length > 0 && isUtf8(content)))
      fields.push([name, textOf(part, content, requestType)]);
  }
  return fields;
}
