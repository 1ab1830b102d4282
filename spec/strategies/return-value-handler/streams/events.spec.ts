import assert from 'node:assert/strict';
import { on, EventEmitter } from 'node:events';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { Arg, Ctx, ResponseEntity, routes, type ServerSentEvent, SseEmitter } from 'koa-webmvc';
import { assertProblem, eventually, serve } from '../../../support/serve.js';
import { host, HOSTS } from './hosts.js';

const EVENTS = { path: '/', produces: 'text/event-stream' };

function emitter(...events: (ServerSentEvent | string)[]) {
  const result = new SseEmitter();
  for (const event of events) void result.send(event);
  result.complete();
  return result;
}

async function answerTo(result: () => unknown) {
  return (await serve({ controllers: [routes().get(EVENTS, result)] })).request('/');
}

/** Reads an event stream as a browser does: one record of fields for each event. */
function parse(text: string): Record<string, string>[] {
  const events: Record<string, string>[] = [{}];
  for (const line of text.split(/\r\n|\r|\n/).slice(0, -1)) {
    const event = events.at(-1)!;
    const [, field = '', value = ''] = /^([^:]*):? ?(.*)$/s.exec(line)!;
    if (line === '') events.push({});
    else if (field === 'data' && 'data' in event) event['data'] += `\n${value}`;
    else if (field !== '') event[field] = value;
  }
  return events.slice(0, -1);
}

describe('server-sent events', () => {
  it('have ids, names, retry times, comments and JSON data', async () => {
    const { text, headers } = await answerTo(() =>
      emitter({ comment: 'hi', id: 0, event: 'tick', retry: 1500.5, data: { n: 1 } }, 'plain', { id: 7 }),
    );
    assert.equal(text, ': hi\nid: 0\nevent: tick\nretry: 1500\ndata: {"n":1}\n\ndata: plain\n\nid: 7\n\n');
    assert.deepEqual(
      [headers['content-type'], headers['cache-control'], headers['x-accel-buffering']],
      ['text/event-stream; charset=utf-8', 'no-cache, no-transform', 'no'],
    );
  });

  it('leave out fields that are null or no time', async () => {
    const odd: any[] = [
      { id: null, event: null, retry: null, comment: null, data: null },
      { retry: Infinity, data: '' },
    ];
    assert.equal((await answerTo(() => emitter(...odd))).text, 'data: null\n\ndata: \n\n');
  });

  it('give the client the same text, and no field can forge another', async () => {
    const text = fc.string({ unit: fc.constantFrom('\n', '\r', '\r\n', ' ', ':', 'data:', 'id: 1', '\0', 'é', '😀') });
    const events = fc.sample(fc.record({ id: text, event: text, comment: text, data: text }), {
      seed: 3,
      numRuns: 300,
    });
    const oneLine = (field: string) => field.replace(/[\r\n\0]+/g, ' ');
    assert.deepEqual(
      parse((await answerTo(() => emitter(...events))).text),
      events.map(({ id, event, data }) => ({
        id: oneLine(id),
        event: oneLine(event),
        data: data.replace(/\r\n?/g, '\n'),
      })),
    );
  });

  it('come from a generator, whose records stay data', async () => {
    const { text } = await answerTo(async function* () {
      yield* [{ id: 1, data: 'a' }, { id: 2, comment: 'nice' }, { data: 1, more: 2 }, 3, { retry: 10 }];
    });
    assert.deepEqual(parse(text), [
      { id: '1', data: 'a' },
      { data: '{"id":2,"comment":"nice"}' },
      { data: '{"data":1,"more":2}' },
      { data: '3' },
      { retry: '10' },
    ]);
  });

  it('come from any stream of items for a client that asks for them', async () => {
    const table = routes().get('/', async function* () {
      yield { n: 1 };
    });
    const { request } = await serve({ controllers: [table] });
    const { text, headers } = await request('/', { headers: { accept: 'text/event-stream' } });
    assert.deepEqual([text, headers.vary], ['data: {"n":1}\n\n', 'Accept']);
  });

  it('pass through as bytes, with no heartbeat between them', async () => {
    const upstream = new PassThrough();
    upstream.write('data: a');
    const beating = new SseEmitter();
    const table = routes()
      .get(EVENTS, () => upstream)
      .get('/clock', () => beating);
    const { call } = await host({
      controllers: [table],
      properties: { 'sse.heartbeat': '2ms', 'sse.openAfter': '1ms' },
    });
    const answer = call('/');
    await answer.read('a');
    await call('/clock').read(':\n\n'.repeat(4));
    upstream.end('b\n\n');
    assert.match(await answer.read(), /^(:\n\n)*data: ab\n\n$/);
  });

  it("keep the handler's own Cache-Control", async () => {
    const { headers } = await answerTo(() => ResponseEntity.ok(emitter('a'), { cacheControl: 'no-store' }));
    assert.equal(headers['cache-control'], 'no-store, no-transform');
  });

  it('get a real error status if the handler throws before the first', async () => {
    const table = routes().get(EVENTS, [Ctx()], async function* (ctx) {
      await Promise.resolve();
      yield ctx.throw(403, 'members only');
    });
    const { request } = await serve({ controllers: [table] });
    const answer = await request('/', { headers: { accept: 'text/event-stream' } });
    assert.equal(assertProblem(answer, 403).detail, 'members only');
  });

  it('open before the first, and have a heartbeat in every silence', async () => {
    const live = new SseEmitter({ heartbeat: 2 });
    const { call } = await host({
      controllers: [routes().get('/', () => live)],
      properties: { 'sse.openAfter': '1ms' },
    });
    const answer = call('/');
    await answer.read(':\n\n:\n\n');
    void live.send('a');
    await answer.read('data: a\n\n:\n\n');
    void live.send('b');
    live.complete();
    assert.match(await answer.read(), /^(:\n\n)+data: a\n\n(:\n\n)+data: b\n\n$/);
  });

  it('have no heartbeat if the emitter turns it off', async () => {
    const quiet = new SseEmitter({ heartbeat: 0 });
    void quiet.send('a');
    const table = routes()
      .get('/', () => quiet)
      .get('/clock', () => new SseEmitter());
    const { call } = await host({
      controllers: [table],
      properties: { 'sse.heartbeat': '2ms', 'sse.openAfter': '1ms' },
    });
    const answer = call('/');
    await answer.read('a');
    await call('/clock').read(':\n\n'.repeat(4));
    quiet.complete();
    assert.equal(await answer.read(), 'data: a\n\n');
  });
});

describe('close()', () => {
  for (const where of HOSTS) {
    it(`ends open event streams and emitters cleanly on ${where.name}`, async () => {
      const feed = new EventEmitter();
      const live = new SseEmitter();
      const proxied = new ReadableStream({ start: (controller) => controller.enqueue(Buffer.from('data: a\n\n')) });
      const table = routes()
        .get('/emitter', () => (void live.send('a'), live))
        .get('/response', () => new Response(proxied, { headers: { 'Content-Type': 'text/event-stream' } }))
        .get(EVENTS, [Arg(AbortSignal)], async function* (signal) {
          yield 'a';
          yield* on(feed, 'item', { signal });
        });
      const { call, mvc, errors, completions } = await host({ controllers: [table] }, where);
      const answers = ['/', '/emitter', '/response'].map((path) => call(path));
      for (const answer of answers) await answer.read('a\n\n');
      await mvc.close();
      for (const answer of answers) assert.equal(await answer.read(), 'data: a\n\n');
      await eventually(() => assert.deepEqual(completions, [undefined, undefined, undefined]));
      assert.deepEqual([live.closed, feed.listenerCount('item'), errors], [true, 0, []]);
    });
  }

  it('ends at once an event stream that is opened afterwards', async () => {
    const { mvc, request } = await serve({ controllers: [routes().get('/', () => new SseEmitter())] });
    await mvc.close();
    const { status, text } = await request('/');
    assert.deepEqual([status, text], [200, '']);
  });
});
