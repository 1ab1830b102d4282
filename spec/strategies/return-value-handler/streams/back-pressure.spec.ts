import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ResponseBodyEmitter, routes, SseEmitter } from 'koa-webmvc';
import { eventually } from '../../../support/serve.js';
import { host, HOSTS } from './hosts.js';

const CHUNK = 'x'.repeat(256 * 1024);
/** 64 MiB: far more than the buffers of a loopback connection hold. */
const TOTAL = 256;

async function* generator(count: () => boolean) {
  while (count()) yield CHUNK;
}

function feed(emitter: ResponseBodyEmitter<any>, count: () => boolean) {
  void (async () => {
    while (count() && (await emitter.send(CHUNK)));
    emitter.complete();
  })();
  return emitter;
}

const PRODUCERS: Record<string, (count: () => boolean) => unknown> = {
  'an async generator': generator,
  'a Node stream': (count) => Readable.from(generator(count), { objectMode: false }),
  'a web stream': (count) => ReadableStream.from(generator(count)),
  'an emitter': (count) => feed(new ResponseBodyEmitter(), count),
  'an event stream': (count) => feed(new SseEmitter(), count),
};

/** Waits until the number has stayed the same for many turns of the event loop. */
async function stalled(read: () => number): Promise<number> {
  for (let last = read(), turns = 0; turns < 200; turns++) {
    await nextTurn();
    if (read() !== last) [last, turns] = [read(), 0];
  }
  return read();
}

describe('back-pressure', () => {
  for (const [index, on] of HOSTS.entries()) {
    for (const [kind, produce] of Object.entries(PRODUCERS).slice(0, index === 0 ? undefined : 1)) {
      it(`holds up ${kind} on ${on.name} until the client reads on`, async () => {
        let produced = 0;
        const table = routes().get('/', () => produce(() => ++produced <= TOTAL));
        const { body } = await (await host({ controllers: [table] }, on)).call('/').head;
        const before = await stalled(() => produced);
        assert.ok(before < TOTAL / 2, `${before} chunks were produced for a client that read none`);
        for await (const _ of body) if (produced > before) break;
        assert.ok(produced > before);
      });
    }
  }

  it('lets other work run while a source that never waits is sent', async () => {
    let interrupted = false;
    const table = routes().get('/', async function* () {
      setImmediate(() => (interrupted = true));
      for (let count = 0; count < 1000; count++) yield '';
      yield String(interrupted);
    });
    assert.equal(await (await host({ controllers: [table] })).call('/').read(), 'true');
  });

  it('cuts off a client that lets too many items of an emitter pile up', async () => {
    const emitter = new ResponseBodyEmitter({ queueLimit: 4 });
    void emitter.send(CHUNK);
    const { call, errors, completions } = await host({ controllers: [routes().get('/', () => emitter)] });
    await call('/').head;
    while (!emitter.closed) {
      void emitter.send(CHUNK);
      await nextTurn();
    }
    await eventually(() => assert.equal(completions[0]?.message, 'More than 4 items were waiting for the client.'));
    assert.equal(errors[0].code, 'CLIENT_TOO_SLOW');
    assert.deepEqual(errors, completions);
  });

  it('never reaches a low queueLimit if the sender awaits', async () => {
    let left = 20;
    const table = routes().get('/', () => feed(new ResponseBodyEmitter({ queueLimit: 2 }), () => left-- > 0));
    const text = await (await host({ controllers: [table] })).call('/').read();
    assert.equal(text.length, 20 * CHUNK.length);
  });

  it('tells a waiting sender that the client has left', async () => {
    const emitter = new ResponseBodyEmitter();
    const { call } = await host({ controllers: [routes().get('/', () => emitter)] });
    const answer = call('/');
    void emitter.send(CHUNK);
    await answer.head;
    const sends = Array.from({ length: TOTAL }, () => emitter.send(CHUNK));
    answer.leave();
    assert.deepEqual([await sends.at(-1), await emitter.send('more')], [false, false]);
  });

  it('lets a handler await a backlog before it returns the emitter', async () => {
    const table = routes().get('/', async () => {
      const emitter = new ResponseBodyEmitter();
      for (let count = 0; count < 40; count++) await emitter.send('x');
      emitter.complete();
      return emitter;
    });
    assert.equal(await (await host({ controllers: [table] })).call('/').read(), 'x'.repeat(40));
  });
});
