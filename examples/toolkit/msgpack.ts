// MessagePack beside JSON: MessageConverter=..., ./msgpack.js#MessagePack
// The dispatcher limits the depth of what is read, refuses __proto__, and answers the decoder's errors with a 400.
import { decode, encode } from '@msgpack/msgpack';
import type { DeclaredType, MessageConverter } from 'koa-webmvc';
import { isListType, isSchema } from 'koa-webmvc/toolkit';

export class MessagePack implements MessageConverter {
  readonly mediaTypes = ['application/vnd.msgpack', 'application/x-msgpack'];

  canRead(type: DeclaredType | undefined): boolean {
    return type === undefined || isSchema(isListType(type) ? type[0] : type);
  }

  read(bytes: Uint8Array): unknown {
    // A list cannot have more items than the body has bytes, whatever its header claims.
    return decode(bytes, { maxArrayLength: bytes.length });
  }

  canWrite(value: unknown): boolean {
    return typeof value === 'object' && !(value instanceof Blob);
  }

  write(value: unknown): Uint8Array {
    return encode(value, { ignoreUndefined: true });
  }
}
