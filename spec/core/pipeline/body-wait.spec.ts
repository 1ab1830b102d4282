import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { mock } from 'node:test';
import { RequestBody, routes } from 'koa-webmvc';
import { z } from 'zod';
import { serve } from '../../support/serve.js';

const Item = z.object({ n: z.number() });
const GET = 'GET /items HTTP/1.1\r\nHost: a\r\n\r\n';
const LAST = 'GET /items HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n';

function put(n: unknown, id = 0) {
  const body = JSON.stringify({ n });
  return `PUT /items HTTP/1.1\r\nHost: a\r\nX-Id: ${id}\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
}

/** Sends the requests in one packet, so that they reach the server in one turn. Gives each answer's status and body. */
async function together(port: number, requests: string[]) {
  const socket = connect(port, '127.0.0.1');
  socket.write(requests.join(''));
  const answers = (await text(socket)).split('HTTP/1.1 ').slice(1);
  return answers.map((answer) => [Number(answer.slice(0, 3)), JSON.parse(answer.split('\r\n\r\n')[1]!)]);
}

describe('requests with bodies that arrive in one turn', () => {
  function store() {
    const items: number[] = [];
    return routes('/items')
      .put('', [RequestBody(Item)], ({ n }) => items.push(n))
      .get('', () => items);
  }

  it('reach their handlers in the order of arrival, among those without', async () => {
    const { port } = await serve({ controllers: [store()] });
    const numbers = Array.from({ length: 40 }, (_, n) => n);
    const answers = await together(port, [...numbers.flatMap((n) => [put(n), GET]), LAST]);
    const expected = numbers.flatMap((n) => [n + 1, numbers.slice(0, n + 1)]);
    assert.deepEqual(
      answers.map(([, body]) => body),
      [...expected, numbers],
    );
  });

  it('fail one by one', async () => {
    const { port, errors } = await serve({ controllers: [store()] });
    const answers = await together(port, [put(1), put('two'), put(3), LAST]);
    assert.deepEqual(
      answers.map(([status]) => status),
      [200, 400, 200, 200],
    );
    assert.deepEqual([answers[3]![1], errors], [[1, 3], []]);
  });

  it('each keep their own async context', async () => {
    const storage = new AsyncLocalStorage<string>();
    const table = routes('/items')
      .put('', [RequestBody(Item)], () => [storage.getStore()])
      .get('', () => [storage.getStore()]);
    const { port } = await serve({ controllers: [table] }, (app, mvc) =>
      app.use((ctx, next) => storage.run(ctx.get('X-Id'), next)).use(mvc),
    );
    const answers = await together(port, [put(0, 1), put(0, 2), put(0, 3), LAST]);
    assert.deepEqual(
      answers.map(([, [id]]) => id),
      ['1', '2', '3', ''],
    );
  });

  it('are answered under fake timers', async () => {
    const { request } = await serve({ controllers: [store()] });
    mock.timers.enable({ apis: ['setImmediate'] });
    try {
      assert.equal((await request('PUT /items', { json: { n: 1 } })).json, 1);
    } finally {
      mock.timers.reset();
    }
  });

  it('leave later requests without a body synchronous', async () => {
    const answeredAtOnce: boolean[] = [];
    const { request } = await serve({ controllers: [store()] }, (app, mvc) =>
      app.use((ctx, next) => {
        const served = mvc(ctx, next);
        answeredAtOnce.push(ctx.body !== undefined);
        return served;
      }),
    );
    await request('PUT /items', { json: { n: 1 } });
    await request('/items');
    assert.deepEqual(answeredAtOnce, [false, true]);
  });
});
