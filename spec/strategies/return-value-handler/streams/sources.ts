import { EventEmitter, on } from 'node:events';
import { PassThrough } from 'node:stream';
import { ResponseBodyEmitter, SseEmitter } from 'koa-webmvc';

/** A stream that a spec feeds by hand, and that knows whether it was released. */
export interface Source {
  stream: AsyncIterable<unknown>;
  send(text: string): void;
  end(): void;
  fail(error: Error): void;
  released: boolean;
}

function nodeStream(): Source {
  const stream = new PassThrough();
  return {
    stream,
    send: (text) => stream.write(text),
    end: () => stream.end(),
    fail: (error) => stream.destroy(error),
    get released() {
      return stream.destroyed;
    },
  };
}

function webStream(): Source {
  let controller!: ReadableStreamDefaultController;
  const release = () => void (source.released = true);
  const source: Source = {
    stream: new ReadableStream({ start: (given) => void (controller = given), cancel: release }),
    send: (text) => controller.enqueue(Buffer.from(text)),
    end: () => (release(), controller.close()),
    fail: (error) => (release(), controller.error(error)),
    released: false,
  };
  return source;
}

function asyncIterable(): Source {
  const events = new EventEmitter();
  const items = on(events, 'item', { close: ['end'] });
  const iterator = {
    next: () => items.next().then(({ done, value }) => ({ done, value: value?.[0] })),
    return: () => items.return!(),
  };
  return {
    stream: { [Symbol.asyncIterator]: () => iterator as AsyncIterator<unknown> },
    send: (text) => events.emit('item', text),
    end: () => events.emit('end'),
    fail: (error) => events.emit('error', error),
    get released() {
      return events.listenerCount('item') === 0;
    },
  };
}

function emitting(emitter: ResponseBodyEmitter<any>): Source {
  const source: Source = {
    stream: emitter.onCompletion(() => (source.released = true)),
    send: (text) => void emitter.send(text),
    end: () => emitter.complete(),
    fail: (error) => emitter.error(error),
    released: false,
  };
  return source;
}

export const SOURCES: Record<string, () => Source> = {
  'a Node stream': nodeStream,
  'a web stream': webStream,
  'an async iterable': asyncIterable,
  'an emitter': () => emitting(new ResponseBodyEmitter()),
  'an event stream': () => emitting(new SseEmitter()),
};
