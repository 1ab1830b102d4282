import { isClassOf } from '../../support/objects.js';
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
