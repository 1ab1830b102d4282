import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { EventSource } from 'eventsource';
import iconv from 'iconv-lite';
import { advice, Ctx, DeferredResult, ResponseEntity, routes, SseEmitter } from 'koa-webmvc';
import { of } from 'rxjs';
import { assertProblem, eventually, serve } from '../../support/serve.js';
import { answerOf, serving } from './answers.js';
import { host, HOSTS } from './streams/hosts.js';

const OldReadable: typeof Readable = createRequire(import.meta.url)('readable-stream2').Readable;

function oldStream(chunks: unknown[], objectMode = false): Readable {
  return new OldReadable({
    objectMode,
    read() {
      const chunk = chunks.shift() ?? null;
      if (chunk instanceof Error) this.destroy(chunk);
      else this.push(chunk);
    },
  });
}

describe('a result that JSON would make nothing of', () => {
  it('is a 500 that names the cause, if it is an Observable', async () => {
    const { ask, errors } = await serving(() => ResponseEntity.ok(of(1)));
    assertProblem(await ask(), 500, 'UNHANDLED_RESULT');
    assert.match(errors[0].message, /Observable.*firstValueFrom/);
  });

  it('is sent, if it is an iterator or a generator', async () => {
    assert.deepEqual((await answerOf(() => new Set(['a', 'b']).values())).json, ['a', 'b']);
    assert.deepEqual(
      (
        await answerOf(function* () {
          yield* [1, 2];
        })
      ).json,
      [1, 2],
    );
  });

  it('is piped, if it is a readable-stream 2 stream', async () => {
    assert.equal((await answerOf(() => oldStream(['a', 'b']))).text, 'ab');
    assert.deepEqual((await answerOf(() => ResponseEntity.ok(oldStream([{ n: 1 }], true)))).json, [{ n: 1 }]);
    assert.equal((await answerOf(() => oldStream([new Error('broken')]))).status, 500);
  });

  it('closes a readable-stream 2 stream that is not sent', async () => {
    const stream = oldStream(Array(10_000).fill('x'.repeat(1000)));
    await answerOf(() => stream, {}, 'HEAD /');
    await eventually(() => assert.equal(stream.destroyed, true));
  });
});

describe('streamed text in a charset whose characters combine', () => {
  it('keeps its last character, and the order of text and bytes', async () => {
    const { ask } = await serving(
      () => Readable.from(['Ê', Buffer.from('-'), '香Ê']),
      {},
      { path: '/', produces: 'text/plain; charset=big5-hkscs' },
    );
    assert.equal(iconv.decode((await ask()).bytes, 'big5-hkscs'), 'Ê-香Ê');
  });
});

describe('a returned Response', () => {
  const ZSTD = Buffer.from('28b52ffd04581100006869fa3826ea', 'hex');

  async function proxied(coding: string, bytes: Buffer) {
    const upstream = await serving(() => ResponseEntity.ok(bytes, { headers: { 'Content-Encoding': coding } }));
    const { headers, bytes: received } = await answerOf(() => fetch(upstream.url));
    return [headers['content-encoding'], received] as const;
  }

  it('has a Content-Encoding just when its bytes are still coded', async () => {
    assert.deepEqual(await proxied('GZip', gzipSync('hi')), [undefined, Buffer.from('hi')]);
    assert.deepEqual(await proxied('compress, gzip', gzipSync('hi')), ['compress, gzip', gzipSync('hi')]);
    const [coding, bytes] = await proxied('zstd', ZSTD);
    assert.deepEqual(bytes, coding === 'zstd' ? ZSTD : Buffer.from('hi'));
  });

  it('loses the headers that its Connection names, and may have an empty Vary', async () => {
    const headers = { Connection: 'close, X-Hop', 'X-Hop': '1', 'X-End': '2', Vary: '' };
    const answer = await answerOf(() => new Response('a', { headers }));
    assert.deepEqual([answer.status, answer.headers['x-hop'], answer.headers['x-end']], [200, undefined, '2']);
  });
});

describe('an entity', () => {
  const bodies = { value: () => ({ n: 1 }), stream: () => Readable.from([{ n: 1 }]), text: () => Readable.from(['a']) };
  for (const [name, body] of Object.entries(bodies)) {
    it(`keeps its error status under a malformed Accept (${name})`, async () => {
      assert.equal((await answerOf(() => ResponseEntity.badRequest(body()), { accept: 'garbage' })).status, 400);
    });

    it(`is tested against If-Match, and varies as a 304 as it does as a 200 (${name})`, async () => {
      const { ask } = await serving(() => ResponseEntity.ok(body(), { etag: 'v1' }), { plugins: ['koa-webmvc/xml'] });
      const [whole, fresh] = [await ask({ 'if-match': '"v1"' }), await ask({ 'if-none-match': '"v1"' })];
      assert.deepEqual(
        [whole.status, fresh.status, whole.headers.vary, fresh.headers.vary],
        [200, 304, 'Accept', 'Accept'],
      );
      assert.equal((await ask({ 'if-match': '"v0"' })).status, 412);
    });
  }

  it('sends the headers that are set on it later, and keeps them when it is spread', async () => {
    const entity = ResponseEntity.created('/1', 'a', {
      headers: [
        ['X-A', '1'],
        ['x-a', '2'],
        ['Location', '/0'],
      ],
    });
    assert.deepEqual(
      [...entity.headerEntries()],
      [
        ['x-a', '1, 2'],
        ['location', '/1'],
      ],
    );
    entity.headers.set('X-B', '3');
    for (const result of [entity, new ResponseEntity('a', Object.assign({}, entity) as object)]) {
      const { headers } = await answerOf(() => result);
      assert.deepEqual([headers['x-a'], headers['x-b'], headers.location], ['1, 2', '3', '/1']);
    }
  });
});

for (const on of HOSTS) {
  describe(`on ${on.name}`, () => {
    it("cuts an exception handler's stream that fails midway", async () => {
      const failing = advice().exceptionHandler(RangeError, async function* () {
        yield 'begun';
        await new Promise((resolve) => setTimeout(resolve, 5));
        throw new Error('broken');
      });
      const table = routes().get('/', () => Promise.reject(new RangeError()));
      const { call, errors } = await host({ controllers: [table], advice: [failing] }, on);
      await assert.rejects(call('/').read());
      assert.deepEqual(
        errors.map(({ message }) => message),
        ['broken'],
      );
    });

    it('sends a value that is returned after ctx.flushHeaders()', async () => {
      const results = [
        () => '[1]',
        () => [1],
        () => Buffer.from('[1]'),
        () => new Blob(['[1]']),
        () => Readable.from([1]),
        () => ResponseEntity.ok([1], { etag: 'a' }),
      ];
      for (const result of results) {
        const table = routes().get('/', [Ctx()], (ctx) => {
          Object.assign(ctx, { status: 200, compress: false }).flushHeaders();
          return result();
        });
        const { call, errors } = await host({ controllers: [table] }, on);
        assert.deepEqual([await call('/').read(), errors], ['[1]', []]);
      }
    });
  });
}

describe('an event with a name and no data', () => {
  it('reaches an EventSource', async () => {
    const emitter = new SseEmitter();
    void emitter.send({ event: 'refresh' });
    const source = new EventSource((await serving(() => emitter)).url);
    const [event] = await once(source, 'refresh').finally(() => source.close());
    assert.equal(event.data, '');
  });
});

describe('close()', () => {
  it('settles a pending DeferredResult, with its onTimeout or a 503', async () => {
    const pending: DeferredResult[] = [];
    const waiting = (onTimeout?: () => unknown) => () =>
      pending[pending.push(new DeferredResult({ timeout: 0, onTimeout })) - 1];
    const { request, mvc } = await serve({
      controllers: [
        routes()
          .get('/', waiting())
          .get(
            '/poll',
            waiting(() => ResponseEntity.noContent()),
          ),
      ],
    });
    const answers = [request('/'), request('/poll')] as const;
    await eventually(() => assert.equal(pending.length, 2));
    await mvc.close();
    assertProblem(await answers[0], 503, 'SHUTTING_DOWN');
    assert.equal((await answers[1]).status, 204);
    assert.equal((await request('/')).status, 503);
    assert.ok(pending.every(({ settled }) => settled));
  });
});
