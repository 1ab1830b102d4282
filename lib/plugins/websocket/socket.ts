import { type Declaration, declareArgument, type DeclaredType, type ValueOf } from 'koa-webmvc';

/** An open WebSocket. A loop over it gives the client's messages, each of them checked, and ends when it closes. */
export interface Socket<Message = unknown> extends AsyncIterable<Message> {
  /**
   * Sends a message, with only the fields that the handler's `ResponseBody` declares. It resolves when there is room for
   * more, to `false` if the socket has closed. It never rejects, so it need not be awaited.
   */
  send(value: unknown): Promise<boolean>;
  /** Closes it after what has been sent. The code is 1000 by default, and a long reason is cut short. */
  close(code?: number, reason?: string): void;
  /** Fires when it closes, whoever closes it. */
  readonly signal: AbortSignal;
  /** Resolves when it closes. The code is 1006 if the connection broke. */
  readonly closed: Promise<{ code: number; reason: string }>;
}

/**
 * Makes the handler a WebSocket route, whose client sends messages of this type. They are JSON, except that `String`
 * gives their text and `Uint8Array` their bytes.
 */
export function Socket<const T extends DeclaredType = ObjectConstructor>(type?: T): Declaration<Socket<ValueOf<T>>>;
export function Socket(...given: [DeclaredType?]): Declaration<Socket> {
  return declareArgument<Socket>('Socket', { type: given.length === 0 ? Object : given[0] });
}
