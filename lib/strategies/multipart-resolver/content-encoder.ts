import { MalformedRequestError } from 'koa-webmvc';
import { quote } from '../../support/text.js';

/** Turns one part's content, piece by piece, into unbroken base64. */
export interface ContentEncoder {
  write(bytes: Buffer): string;
  end(): string;
}

const NOTHING: Buffer = Buffer.alloc(0);

/** The encoder for a part with this Content-Transfer-Encoding. */
export function encoderFor(transferEncoding = 'binary'): ContentEncoder {
  if (/^(?:binary|7bit|8bit|utf-8|)$/i.test(transferEncoding)) return binaryEncoder();
  if (transferEncoding.toLowerCase() !== 'base64') {
    throw new MalformedRequestError(`A part has the unknown transfer-encoding ${quote(transferEncoding)}.`);
  }
  return { write: (bytes) => bytes.toString('latin1').replace(/[^A-Za-z\d+/=]+/g, ''), end: () => '' };
}

function binaryEncoder(): ContentEncoder {
  // Base64 takes bytes three at a time, so up to two wait for the next piece.
  let rest = NOTHING;
  return {
    write(piece) {
      const bytes = rest.length === 0 ? piece : Buffer.concat([rest, piece]);
      const whole = bytes.length - (bytes.length % 3);
      rest = bytes.subarray(whole);
      return bytes.toString('base64', 0, whole);
    },
    end: () => rest.toString('base64'),
  };
}
