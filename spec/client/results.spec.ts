import assert from 'node:assert/strict';
import {
  Arg,
  Int,
  PathVariable,
  ProblemDetail,
  ResponseBodyEmitter,
  ResponseEntity,
  routes,
  SseEmitter,
} from 'koa-webmvc';
import { client } from 'koa-webmvc/client';
import { eventually, serve } from '../support/serve.js';

async function call(handler: () => unknown, options: object = {}, produces?: string): Promise<any> {
  const { url } = await serve({
    controllers: [routes().request({ path: '/', ...(produces && { produces }) }, handler)],
  });
  return client<any>(url).get!('/', options);
}

async function collect(items: AsyncIterable<any>) {
  const all: any[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** What the client makes of an answer that arrives a byte at a time. */
async function trickled(text: string, type: string, status = 200): Promise<any> {
  const body = new ReadableStream({
    start(controller) {
      for (const byte of Buffer.from(text)) controller.enqueue(Uint8Array.of(byte));
      controller.close();
    },
  });
  return client<any>('', { fetch: () => new Response(body, { status, headers: { 'content-type': type } }) }).get!('/');
}

describe("The client's results", () => {
  it('are what JSON gives, text, or nothing', async () => {
    const cases = [
      [{ at: new Date(0) }, { at: '1970-01-01T00:00:00.000Z' }],
      [0, 0],
      [false, false],
      ['{"a":1}', '{"a":1}'],
      ['', ''],
      [null, undefined],
      [ResponseEntity.noContent(), undefined],
    ];
    for (const [sent, read] of cases) {
      const { ok, data } = await call(() => sent);
      assert.deepEqual([ok, data], [true, read]);
    }
    assert.equal((await call(() => 'é€', {}, 'text/csv; charset=windows-1252')).data, 'é€');
  });

  it('have the status and the headers', async () => {
    const { status, response } = await call(() => ResponseEntity.created('/books/1', {}));
    assert.deepEqual([status, response.headers.get('location')], [201, '/books/1']);
  });

  it('are files with their names, of whatever type', async () => {
    for (const [name, type] of [
      ['Résumé 100%+.pdf', 'application/pdf'],
      ['a "b".csv', 'text/csv'],
      ['c.json', 'application/json'],
    ]) {
      const { data } = await call(() => new File(['{}'], name!, { type }));
      assert.deepEqual([data.name, data.type, await data.text()], [name, type, '{}']);
    }
    for (const sent of [new Blob(['x'], { type: 'text/plain' }), Buffer.from('x')]) {
      assert.equal(await (await call(() => sent)).data.text(), 'x');
    }
  });

  it('are read in another way on request', async () => {
    assert.equal((await call(() => [1], { as: 'text' })).data, '[1]');
    assert.equal((await call(() => [1], { as: 'blob' })).data.size, 3);
    assert.equal(Buffer.concat(await collect((await call(() => [1], { as: 'stream' })).data)).toString(), '[1]');
    assert.deepEqual(await collect((await call(() => [1], { as: 'items' })).data), [1]);
    await assert.rejects(
      call(() => [1], { as: 'events' }),
      /application\/json.*not an event stream/,
    );
  });

  it('carry a problem document, or else the body as it came', async () => {
    const { url } = await serve({ controllers: [routes().get('/{id}', [PathVariable('id', Int)], (id) => id)] });
    const refused = await client<any>(url).get!('/{id}', { path: { id: 'one' } });
    assert.deepEqual([refused.ok, refused.error?.code, refused.error?.parameter], [false, 'TYPE_MISMATCH', 'id']);
    assert.equal((await call(() => new ProblemDetail(409, { left: 2 }), { as: 'events' })).error.left, 2);

    const others = [
      [await call(() => ResponseEntity.badRequest({ errors: ['no'] })), { errors: ['no'] }],
      [await call(() => ResponseEntity.notFound()), undefined],
      [await trickled('<h1>Bad gateway', 'application/problem+json', 502), '<h1>Bad gateway'],
    ];
    for (const [{ ok, error, body }, expected] of others)
      assert.deepEqual([ok, error, body], [false, undefined, expected]);
  });
});

describe("The client's streams", () => {
  async function* rows() {
    yield { n: 1 };
    yield { n: 2 };
  }

  it("give a generator's items as an array, as lines or as events", async () => {
    const expected = [{ n: 1 }, { n: 2 }];
    assert.deepEqual((await call(rows)).data, expected);
    const lines = await call(rows, { as: 'items' });
    assert.match(lines.response.headers.get('content-type'), /ndjson/);
    assert.deepEqual(await collect(lines.data), expected);
    assert.deepEqual(
      (await collect((await call(rows, { as: 'events' })).data)).map(({ data }) => data),
      expected,
    );
  });

  it('give items while the response is open, and close it when the loop is left', async () => {
    const emitter = new ResponseBodyEmitter();
    void emitter.send({ n: 1 });
    for await (const item of (await call(() => emitter)).data) {
      assert.deepEqual([item, emitter.closed], [{ n: 1 }, false]);
      break;
    }
    await eventually(() => assert.ok(emitter.closed));
  });

  it('give events with their names, ids and exact text', async () => {
    const emitter = new SseEmitter();
    for (const event of [{ comment: 'hi' }, { id: 7, event: 'price', data: { n: 1 } }, ' two\nlines', '1.0'])
      void emitter.send(event);
    emitter.complete();
    assert.deepEqual(await collect((await call(() => emitter)).data), [
      { event: 'price', id: '7', data: { n: 1 }, text: '{"n":1}' },
      { event: 'message', id: '7', data: ' two\nlines', text: ' two\nlines' },
      { event: 'message', id: '7', data: 1, text: '1.0' },
    ]);
  });

  it('are read however their bytes and lines are cut', async () => {
    const { data } = await trickled('\uFEFFdata:é\r\ndata: 😀\r\n\r\ndata\r\rdata: unfinished\n', 'text/event-stream');
    assert.deepEqual(
      (await collect(data)).map(({ text }) => text),
      ['é\n😀', ''],
    );
    assert.deepEqual(await collect((await trickled('"é\u2028"\r\n\n2', 'application/jsonl')).data), ['é\u2028', 2]);
  });

  it('throw if the server fails midway', async () => {
    const emitter = new ResponseBodyEmitter();
    void emitter.send({ n: 1 });
    const { data } = await call(() => emitter);
    emitter.error(new Error('lost'));
    await assert.rejects(collect(data), TypeError);
  });

  it('end with an abort, before the answer or within it, and the server hears of it', async () => {
    const signals: AbortSignal[] = [];
    const table = routes()
      .get('/slow', [Arg(AbortSignal)], (signal) => new Promise(() => signals.push(signal)))
      .get('/live', [Arg(AbortSignal)], (signal) => (signals.push(signal), new SseEmitter()));
    const api = client<any>((await serve({ controllers: [table] })).url);
    const controller = new AbortController();
    const slow = api.get!('/slow', { signal: controller.signal });
    const live = collect((await api.get!('/live', { signal: controller.signal })).data);
    await eventually(() => assert.equal(signals.length, 2));
    controller.abort();
    await Promise.all([slow, live].map((pending) => assert.rejects(pending, { name: 'AbortError' })));
    await eventually(() => assert.ok(signals.every(({ aborted }) => aborted)));
  });
});
