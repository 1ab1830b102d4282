import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter, on, once } from 'node:events';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { advice, BodyLimit, Int, ResponseBody, Use } from 'koa-webmvc';
import { z } from 'zod';
import { eventually } from '../../support/serve.js';
import { echo, Note, talkTo } from './support.js';

describe("a socket's messages", () => {
  it('are checked and converted on the way in', async () => {
    const { ask } = await talkTo(z.object({ at: z.date(), n: z.int().default(1) }), async function* (socket) {
      for await (const message of socket) yield [message.at.getUTCFullYear(), message.n, Object.keys(message)];
    });
    assert.deepEqual(await ask({ at: '2020-05-06T00:00:00Z', admin: true }), [2020, 1, ['at', 'n']]);
  });

  it('have only their declared fields, whether yielded or sent', async () => {
    const secret = { text: 'é😀', password: 'x' };
    const handler = async function* (socket: any) {
      await socket.send(secret);
      yield secret;
    };
    for (const type of [[Note], Note] as const) {
      const { received, closed } = await talkTo(Note, handler, { markers: [ResponseBody(type)] });
      await closed;
      assert.deepEqual(received, ['{"text":"é😀"}', '{"text":"é😀"}']);
    }
  });

  it('cannot pass a declared type as text or bytes', async () => {
    for (const value of ['{"password":"x"}', Buffer.from('{"password":"x"}')]) {
      const { received, closed } = await talkTo(Note, () => [value], { markers: [ResponseBody([Note])] });
      await closed;
      assert.doesNotMatch(received.join(), /password/);
    }
  });

  it('are text under String, bytes under Uint8Array, and JSON under any other type', async () => {
    const cases = [
      [String, 'not "JSON"'],
      [Uint8Array, Buffer.from([0, 255])],
      [z.string(), '"quoted"'],
      [Int, '7'],
    ] as const;
    for (const [type, message] of cases) {
      const { ws, next } = await talkTo(type, echo, { markers: [ResponseBody([type])] });
      ws.send(message);
      assert.deepEqual(await next(), message);
    }
    const { received, closed } = await talkTo(Object, () => [
      'a',
      Buffer.from('b'),
      new ArrayBuffer(1),
      { c: 1n },
      null,
    ]);
    await closed;
    assert.deepEqual(received, ['a', Buffer.from('b'), Buffer.from([0]), '{"c":1}', 'null']);
  });

  it('may be JSON in a binary frame', async () => {
    const { ws, next } = await talkTo(Note, echo);
    ws.send(Buffer.from('{"text":"é"}'));
    assert.equal(await next(), '{"text":"é"}');
  });

  it('keep their order under async schemas, also before a close', async () => {
    const Slow = z.object({ wait: z.int() }).refine(({ wait }) => sleep(wait, true));
    const { ws, received, closed } = await talkTo(
      Slow,
      async (socket) => {
        for await (const message of socket) {
          void socket.send({ wait: message.wait * 4 });
          if (message.wait === 1) return;
        }
      },
      { markers: [ResponseBody([Slow])], properties: { 'response.validate': 'true' } },
    );
    for (const wait of [20, 0, 1]) ws.send(JSON.stringify({ wait }));
    assert.deepEqual([(await closed)[0], received], [1000, ['{"wait":80}', '{"wait":0}', '{"wait":4}']]);
  });

  it('pass through body advice', async () => {
    const wrapper = advice().bodyAdvice({
      afterBodyRead: (value: any) => value.in,
      beforeItemWrite: (out: unknown) => ({ out }),
    });
    const { ask } = await talkTo(Note, echo, { advice: [wrapper], markers: [ResponseBody([Note])] });
    assert.deepEqual(await ask({ in: { text: 'a' } }), { out: { text: 'a' } });
  });

  it("are checked and handled in the request's async context", async () => {
    const tenant = new AsyncLocalStorage<string>();
    const Stamped = z.object({}).transform(() => tenant.getStore());
    const { ask } = await talkTo(
      Stamped,
      async function* (socket) {
        for await (const stamp of socket) yield [stamp, tenant.getStore()];
      },
      { markers: [Use((_ctx, next) => tenant.run('acme', next))] },
    );
    assert.deepEqual(await ask({}), ['acme', 'acme']);
  });

  it('are all handled if the client sends them and closes at once', async () => {
    const saved: number[] = [];
    const { ws } = await talkTo(Int, async function* (socket) {
      for await (const n of socket) {
        saved.push(await sleep(2, n));
        yield* ['saved', 'twice'];
      }
    });
    for (let n = 0; n < 20; n++) ws.send(String(n));
    ws.close();
    await eventually(() => assert.deepEqual(saved, [...Array(20).keys()]));
  });

  it('can be taken by one loop after another', async () => {
    const { ask } = await talkTo(Int, async function* (socket) {
      for await (const first of socket) {
        yield -first;
        break;
      }
      yield* socket;
    });
    assert.deepEqual([await ask(1), await ask(2)], [-1, 2]);
  });
});

describe('a socket closes', () => {
  it('with 1000 when the handler ends', async () => {
    for (const handler of [() => {}, (socket: any) => socket.send('a'), async function* () {}]) {
      const { closed, errors } = await talkTo(Note, handler);
      assert.deepEqual([await closed, errors], [[1000, ''], []]);
    }
  });

  it("with the handler's own code, and as much of its reason as fits", async () => {
    const { closed, received } = await talkTo(Note, async function* (socket) {
      yield 'first';
      socket.close(4004, 'é'.repeat(100));
      yield 'never';
    });
    assert.deepEqual([await closed, received], [[4004, 'é'.repeat(61)], ['first']]);
  });

  const deep = `{"text":"a","b":${'['.repeat(200)}${']'.repeat(200)}}`;
  for (const [message, reason] of [
    ['{"text":""}', /not valid \(text: /],
    ['null', /not valid/],
    ['{"text"', /not valid application\/json/],
    ['', /not valid application\/json/],
    ['{"text":"a","__proto__":{}}', /forbidden key/],
    [deep, /nested/],
    [Buffer.from('{"text":"\xff"}', 'latin1'), /./],
  ] as const) {
    it(`with 1007 for ${String(message).slice(0, 30) || 'an empty message'}, after the messages before it`, async () => {
      let outcome: unknown;
      const { ws, closed, received, errors } = await talkTo(Note, async function* (socket) {
        yield* socket;
        outcome = (await socket.closed).code;
      });
      for (const each of ['{"text":"before"}', message, '{"text":"after"}']) ws.send(each);
      const [code, given] = await closed;
      assert.deepEqual([code, outcome, received, errors], [1007, 1007, ['{"text":"before"}'], []]);
      assert.match(given, reason);
    });
  }

  it('with 1009 past body.limit, or past the BodyLimit of its handler', async () => {
    for (const [limit, markers] of [
      [100, []],
      [300, [BodyLimit(300)]],
    ] as const) {
      let socket: any;
      const options = { markers, properties: { 'body.limit': '100' } };
      const { ws, next, closed, errors } = await talkTo(String, (given) => echo((socket = given)), options);
      ws.send('a'.repeat(limit));
      assert.equal((await next()).length, limit);
      ws.send('a'.repeat(limit + 1));
      assert.deepEqual([(await closed)[0], (await socket.closed).code, errors], [1009, 1009, []]);
    }
  });

  const fail = () => {
    throw new Error('secret');
  };
  const circle: any = {};
  circle.self = circle;
  for (const [cause, type, handler, logged] of [
    ['the handler throws', Note, fail, /secret/],
    [
      'its generator throws',
      Note,
      async function* (socket: any) {
        for await (const _ of socket) yield fail();
      },
      /secret/,
    ],
    ['its schema throws', Note.refine(fail), echo, /secret/],
    ['a message cannot be written', Note, (socket: any) => void socket.send(circle), /JSON/],
    ['it returns something else', Note, () => ({ text: 'a' }), /cannot send/],
    ['it closes with a reserved code', Note, (socket: any) => socket.close(1006), /1006/],
  ] as const) {
    it(`with 1011 when ${cause}, and tells only Koa why`, async () => {
      const { ws, closed, errors } = await talkTo(type, handler);
      ws.send('{"text":"a"}');
      assert.deepEqual([await closed, errors.length], [[1011, ''], 1]);
      assert.match(errors[0].message, logged);
    });
  }

  it('with 1001 at close(), as does one that opens later', async () => {
    let ended = 0;
    const { mvc, open, closed, ask } = await talkTo(Int, async function* (socket) {
      yield* socket;
      ended++;
    });
    await ask(1);
    await mvc.close();
    assert.deepEqual([(await closed)[0], (await (await open('/')).closed)[0], ended], [1001, 1001, 1]);
  });

  it('at close() even if the client does not answer, so that the server can stop', async function () {
    this.timeout(10_000);
    const { mvc, server, ws } = await talkTo(Note, echo);
    ws.pause();
    await mvc.close();
    await once(server.close(), 'close');
  });

  it("when the client does, and the handler learns the client's code", async () => {
    let outcome: unknown;
    const { ws } = await talkTo(Note, async (socket) => {
      outcome = [await socket.closed, socket.signal.aborted, await socket.send('late')];
    });
    ws.close(4001, 'bye');
    await eventually(() => assert.deepEqual(outcome, [{ code: 4001, reason: 'bye' }, true, false]));
  });

  it('and releases whatever the handler was waiting on', async () => {
    const bus = new EventEmitter();
    const stream = new PassThrough({ objectMode: true });
    let running = true;
    for (const handler of [
      () => on(bus, 'news'),
      () => stream,
      async function* ({ signal }: any) {
        yield* on(bus, 'news', { signal });
      },
      async function* () {
        try {
          for (;;) yield 'never waits';
        } finally {
          running = false;
        }
      },
    ]) {
      const { ws, errors } = await talkTo(Note, handler);
      ws.terminate();
      await eventually(() => assert.equal(bus.listenerCount('news'), 0));
      assert.deepEqual(errors, []);
    }
    await eventually(() => assert.deepEqual([stream.destroyed, running], [true, false]));
  });

  it('when the client answers no ping, and not while it does', async function () {
    this.timeout(10_000);
    const codes: number[] = [];
    const handler = async (socket: any) => void codes.push((await socket.closed).code);
    const { open, ws } = await talkTo(Note, handler, { properties: { 'websocket.heartbeat': '200ms' } });
    const silent = await open('/', { autoPong: false });
    assert.equal((await silent.closed)[0], 1006);
    await once(ws, 'ping');
    assert.deepEqual([ws.readyState, codes], [ws.OPEN, [1006]]);
  });
});
