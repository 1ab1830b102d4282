import { isUtf8 } from 'node:buffer';
import { charsetField } from '../../support/form-charset.js';
import { isClassOf } from '../../support/objects.js';
import { quote } from '../../support/text.js';
import { decodeText } from '../../web/http/charset.js';
import type { MediaType } from '../../web/http/media-type.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import { fieldOf, type Shape } from '../../web/schema/shape.js';
import { HandlerMethod } from '../controller/handler-method.js';
import type { Part } from '../composites/multipart-resolver.js';
import { isIndex, parseFieldName } from '../model/field-name.js';

/** Whether a part with no file name is a file: it has a media type that no text field has, and the handler asks for one. */
export function expectsFile(handler: unknown, name: string, mediaType: MediaType | undefined): boolean {
  if (!mediaType || mediaType.essence === 'text/plain' || !(handler instanceof HandlerMethod)) return false;
  return handler.parameters.some((parameter) => {
    const shape = shapeOf(parameter.type);
    if (shape.kind !== 'object') return [name, name.replace(/\[\d*\]$/, '')].includes(parameter.name!) && isFile(shape);
    return isFile((parseFieldName(name) ?? [name]).reduce<Shape | undefined>(childOf, shape));
  });
}

/** The parts as every resolver should give them: without blank file inputs, and with a `File` where one is expected. */
export function settleFiles(parts: readonly Part[], handler: unknown): Part[] {
  return parts.flatMap((part) => {
    const { name, mediaType, content } = part;
    if (!(content instanceof Uint8Array)) return content.size === 0 && !content.name ? [] : part;
    if (!expectsFile(handler, name, mediaType)) return part;
    if (content.length === 0) return [];
    return { name, mediaType, content: new File([content], 'file', { type: String(mediaType) }) };
  });
}

function childOf(shape: Shape | undefined, key: string): Shape | undefined {
  return shape?.kind === 'list' && isIndex(key) ? shape.item(Number(key)) : shape && fieldOf(shape, key);
}

function isFile(shape: Shape | undefined): boolean {
  const item = shape?.kind === 'list' ? shape.item(0) : shape;
  return item?.kind === 'scalar' && isClassOf(item.type, Blob);
}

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
