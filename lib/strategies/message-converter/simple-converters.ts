import { type DeclaredType, decodeText, type MediaType, type MessageConverter, shapeOf } from '../../api.js';
import { isSchema } from '../../toolkit.js';

/** Reads any body as a `Uint8Array`, and writes one (or an `ArrayBuffer`) as it is. */
export class BytesMessageConverter implements MessageConverter {
  readonly skipsPlainData = true;
  readonly mediaTypes = ['application/octet-stream', '*/*'];

  canRead(type: DeclaredType | undefined): boolean {
    return type === Uint8Array || type === Buffer;
  }

  read(bytes: Uint8Array): Uint8Array {
    return bytes;
  }

  canWrite(value: unknown): boolean {
    return ArrayBuffer.isView(value) || value instanceof ArrayBuffer;
  }

  write(value: ArrayBufferView | ArrayBuffer): Uint8Array {
    return value instanceof ArrayBuffer
      ? new Uint8Array(value)
      : new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
}

/** Reads any body as a `String`, and text for a string schema. Writes a string as it is. */
export class TextMessageConverter implements MessageConverter {
  readonly skipsPlainData = true;
  readonly mediaTypes = ['text/plain', '*/*'];

  canRead(type: DeclaredType | undefined, mediaType: MediaType): boolean {
    if (type === String) return true;
    const shape = mediaType.type === 'text' && isSchema(type) ? shapeOf(type) : undefined;
    return shape?.kind === 'literal' || (shape?.kind === 'scalar' && shape.type === String);
  }

  read(bytes: Uint8Array, _type: unknown, mediaType: MediaType): string {
    return decodeText(bytes, mediaType.charset);
  }

  /** Under a JSON type that the handler named, only a serialised object or array goes out as it is. */
  canWrite(value: unknown, mediaType: MediaType): boolean {
    return typeof value === 'string' && (!mediaType.isJson || isJsonDocument(value));
  }

  write(value: string): string {
    return value;
  }
}

function isJsonDocument(text: string): boolean {
  try {
    return /^\s*[[{]/.test(text) && JSON.parse(text) !== undefined;
  } catch {
    return false;
  }
}
