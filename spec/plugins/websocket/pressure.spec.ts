import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Int } from 'koa-webmvc';
import { eventually } from '../../support/serve.js';
import { aborted, talkTo } from './support.js';

const BLOCK = 'a'.repeat(65_536);

/** The value, once it has stopped changing. */
async function settled(read: () => number): Promise<number> {
  for (let last = NaN; last !== read(); await sleep(100)) last = read();
  return read();
}

describe('back-pressure on a socket', function () {
  this.timeout(20_000);

  it('holds up a handler whose client does not read, until it does', async () => {
    let made = 0;
    const { ws, received, closed } = await talkTo(String, async function* (socket) {
      await socket[Symbol.asyncIterator]().next();
      for (; made < 600; made++) yield BLOCK;
    });
    ws.pause();
    ws.send('go');
    await eventually(() => assert.ok(made > 0));
    assert.ok((await settled(() => made)) < 300);
    ws.resume();
    assert.deepEqual([(await closed)[0], received.length], [1000, 600]);
  });

  it('drops such a client past websocket.sendLimit, if the handler does not wait', async () => {
    const handler = async (socket: any) => {
      while (!socket.signal.aborted) void socket.send(BLOCK);
    };
    const { closed, received } = await talkTo(String, handler, { properties: { 'websocket.sendLimit': '1mb' } });
    assert.equal((await closed)[0], 1008);
    assert.ok(received.length < 300);
  });

  it('holds up a client that floods, keeps it through the heartbeats, and loses nothing', async () => {
    const gate = new AbortController();
    const handler = async function* (socket: any) {
      await aborted(gate.signal);
      let count = 0;
      for await (const _ of socket) if (++count === 600) yield count;
    };
    const { ws, next } = await talkTo(String, handler, { properties: { 'websocket.heartbeat': '300ms' } });
    let flushed = 0;
    const flood = (): void => ws.send(BLOCK, () => ++flushed < 600 && flood());
    flood();
    for (let beat = 0; beat < 3; beat++) await once(ws, 'ping');
    assert.ok(flushed < 300);
    gate.abort();
    assert.equal(await next(), '600');
  });

  it('lets other work go on beside a handler that never waits', async () => {
    let made = 0;
    let madeByNextTurn = Infinity;
    const { closed } = await talkTo(Int, async function* () {
      setImmediate(() => (madeByNextTurn = made));
      for (; made < 2000; made++) yield made;
    });
    await closed;
    assert.ok(madeByNextTurn < 1000);
  });
});
