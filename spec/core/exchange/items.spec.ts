import assert from 'node:assert/strict';
import { once } from 'node:events';
import { pipeline, Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse';
import iconv from 'iconv-lite';
import {
  advice,
  Arg,
  BindingResult,
  Ctx,
  type DispatcherOptions,
  Int,
  type MessageConverter,
  RequestItems,
  routes,
} from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, eventually, serve, startupProblems } from '../../support/serve.js';
import { answerOf, chunked, overHttp2, startPost, typed } from './support.js';

const NDJSON = 'application/x-ndjson';
const Row = z.object({ n: z.number().positive(), name: z.string().optional() });
const csv: MessageConverter = {
  mediaTypes: ['text/csv'],
  untyped: true,
  canRead: (type) => Array.isArray(type),
  readItems: (body) => pipeline(Readable.from(body.text()), parse({ columns: true }), () => {}),
};

async function collect<T>(items: AsyncIterable<T>, into: T[] = []): Promise<T[]> {
  for await (const item of items) into.push(item);
  return into;
}

async function start(options: DispatcherOptions = {}) {
  const seen: z.infer<typeof Row>[] = [];
  const table = routes()
    .post('/', [RequestItems(Row)], (rows) => collect(rows, seen).then(() => seen.splice(0)))
    .post('/ints', [RequestItems(Int, { required: false })], (ints) => collect<number>(ints))
    .post('/texts', [RequestItems(String)], (texts) => collect<string>(texts))
    .post('/first', [RequestItems(Row)], async (rows) => {
      for await (const row of rows) return row;
      return undefined;
    })
    .post('/echo', [RequestItems(Row)], (rows) => rows);
  return {
    seen,
    ...(await serve({ controllers: [table], strategies: { MessageConverter: ['...', csv] }, ...options })),
  };
}

describe('the items of a body', () => {
  it('are the same in every format, converted and checked', async () => {
    const { request } = await start();
    for (const sent of [
      typed('text/csv', 'n,name\r\n1,é\r\n2,b\r\n'),
      typed('text/csv', iconv.encode('\ufeffn,name\n1,é\n2,b', 'utf-16le')),
      typed('text/csv; charset=windows-1252', iconv.encode('n,name\n1,é\n2,b', 'windows-1252')),
      typed('text/csv', gzipSync('n,name\n1,é\n2,b'), { 'content-encoding': 'gzip' }),
      typed(NDJSON, '\ufeff{"n":1,"name":"é","other":0}\r\n\r\n{"n":2,"name":"b"}'),
      typed('application/json', '[{"n":1,"name":"é"},{"n":2,"name":"b"}]'),
    ]) {
      assert.equal((await request('POST /', sent)).text, '[{"n":1,"name":"é"},{"n":2,"name":"b"}]');
    }
    assert.deepEqual((await request('POST /ints', typed('application/jsonl', '1\n"2"\n'))).json, [1, 2]);
    assert.deepEqual((await request('POST /texts', typed(NDJSON, '"a\\nb"\n'))).json, ['a\nb']);
  });

  it('may come byte by byte', async () => {
    const { port } = await start();
    const { socket, received } = await startPost(port, '/', { 'content-type': NDJSON, 'transfer-encoding': 'chunked' });
    socket.write(chunked(Array.from(Buffer.from('{"n":1,"name":"€"}\n{"n":2}'), (byte) => Buffer.of(byte))));
    await eventually(() => assert.ok(received().endsWith('[{"n":1,"name":"€"},{"n":2}]'), received()));
  });

  it('reach the handler before the body has ended, and can be streamed back', async () => {
    const { app } = await start();
    const headers = { ':method': 'POST', ':path': '/echo', 'content-type': NDJSON, accept: NDJSON };
    const stream = (await overHttp2(app)).request(headers);
    for (const line of ['{"n":1}\n', '{"n":2}\n']) {
      stream.write(line);
      assert.equal(String(await once(stream, 'data')), line);
    }
    await once(stream.end().resume(), 'end');
  });

  it('end in a 400 that names a bad one, after those before it', async () => {
    const { request, seen, errors } = await start();
    for (const sent of [typed('text/csv', 'n\n1\nx\n3'), typed(NDJSON, '{"n":1}\n{"n":0}\n{"n":3}')]) {
      assert.equal(assertProblem(await request('POST /', sent), 400, 'VALIDATION_FAILED').errors[0].field, '[1].n');
      assert.deepEqual(seen.splice(0), [{ n: 1 }]);
    }
    assert.equal((await request('POST /ints', typed(NDJSON, '1\nnull'))).json.errors[0].field, '[1]');
    for (const [sent, fault] of [
      [typed(NDJSON, '{"n":1}\n{"n"'), /item \[1\] .* not valid application\/x-ndjson/],
      [typed(NDJSON, '{"__proto__":1}'), /forbidden key/],
      [typed('text/csv', 'n\n1\n"2'), /Quote Not Closed/],
      [typed('text/csv', Buffer.from('n,name\n1,é\n', 'latin1')), /name the charset/],
    ] as const) {
      assert.match(assertProblem(await request('POST /', sent), 400, 'MALFORMED_REQUEST').detail, fault);
    }
    assert.deepEqual(errors, []);
  });

  it('are under body.streamLimit together, and each under body.limit', async () => {
    const { request } = await start({ properties: { 'body.limit': '1kb', 'body.streamLimit': '500kb' } });
    const post = (text: string) => request('POST /', typed('text/csv', text, { 'transfer-encoding': 'chunked' }));
    const row = `1,${'x'.repeat(98)}\n`;
    assert.equal((await post(`n,name\n${row.repeat(4000)}`)).json.length, 4000);
    assert.equal(
      assertProblem(await post(`n,name\n${row.repeat(6000)}`), 413, 'LIMIT_EXCEEDED').limit,
      'body.streamLimit',
    );
    assert.equal(
      assertProblem(await post(`n,name\n1,${'x'.repeat(400_000)}`), 413, 'LIMIT_EXCEEDED').limit,
      'body.limit',
    );
  });

  it('are read no faster than the handler takes them', async () => {
    const table = routes().post('/', [RequestItems(Row), Ctx()], async (rows, { socket }) => {
      await rows[Symbol.asyncIterator]().next();
      await delay(200);
      return socket.bytesRead;
    });
    const { request } = await start({ controllers: [table] });
    const { json } = await request('POST /', typed('text/csv', `n,name\n${`1,${'x'.repeat(998)}\n`.repeat(20_000)}`));
    assert.ok(json < 4_000_000, `${json} bytes were read`);
  });

  it('may be left unread', async () => {
    const { app, request, errors } = await start();
    const body = `n\n${'1\n'.repeat(500_000)}`;
    assert.deepEqual((await request('POST /first', typed('text/csv', body))).json, { n: 1 });
    const stream = (await overHttp2(app)).request({ ':method': 'POST', ':path': '/first', 'content-type': 'text/csv' });
    assert.deepEqual([(await answerOf(stream.end(body))).json, errors], [{ n: 1 }, []]);
  });

  it('never seem complete when the client leaves, whatever the converter does with the error', async () => {
    const completions: unknown[] = [];
    const careless: MessageConverter = {
      ...csv,
      async *readItems(body) {
        try {
          for await (const chunk of body) yield { n: String(chunk.length) };
        } catch {
          yield { n: '9' };
        }
      },
    };
    const { port, seen, errors } = await start({
      strategies: { MessageConverter: ['...', careless] },
      interceptors: [{ afterCompletion: (_ctx, _handler, error: any) => void completions.push(error?.code) }],
    });
    const { socket } = await startPost(port, '/', { 'content-type': 'text/csv', 'content-length': 100 });
    socket.write('abc');
    await eventually(() => assert.equal(seen.length, 1));
    socket.resetAndDestroy();
    await eventually(() => assert.deepEqual([completions, seen, errors], [['REQUEST_ABORTED'], [{ n: 3 }], []]));
  });

  it('pass through body advice', async () => {
    const hooks = advice().bodyAdvice({
      beforeBodyRead: (bytes) => Buffer.from(new TextDecoder().decode(bytes), 'base64'),
      afterBodyRead: (n) => ({ n }),
    });
    const { request } = await start({ advice: [hooks] });
    assert.deepEqual((await request('POST /', typed(NDJSON, btoa('1\n2')))).json, [{ n: 1 }, { n: 2 }]);
  });

  it('need a body of a type that can be read, before the handler runs', async () => {
    const { request } = await start();
    const { headers } = await request('POST /', typed('image/png', Buffer.alloc(2_000_000)));
    assert.match(headers['accept']!, /^text\/csv, application\/x-ndjson, application\/jsonl, application\/json/);
    for (const sent of [{}, typed('text/csv', '')]) {
      assertProblem(await request('POST /', sent), 400, 'MISSING_VALUE');
      assert.deepEqual((await request('POST /ints', sent)).json, []);
    }
  });

  it('stop start-up if they are declared wrongly', async () => {
    class Point {}
    const [problem] = await startupProblems({ controllers: [routes().post('/', [RequestItems(Point)], () => 1)] });
    assert.match(problem!.message, /No MessageConverter reads \[Point\]/);
    const lenient = routes().post('/', [RequestItems(Row), Arg(BindingResult)], () => 1);
    assert.match((await startupProblems({ controllers: [lenient] }))[0]!.message, /cannot report on items/);
    assert.throws(() => RequestItems([Row] as never), /type of one item/);
  });
});

describe('RequestItems, looped over twice', () => {
  it('gives a whole list again, and refuses for items that were read as they arrived', async () => {
    const twice = routes().post('/', [RequestItems(Int)], async (ints) => [await collect(ints), await collect(ints)]);
    const { request } = await serve({ controllers: [twice] });
    assert.deepEqual((await request('POST /', { json: [1, 2] })).json, [
      [1, 2],
      [1, 2],
    ]);
    const streamed = await request('POST /', { body: '1\n2\n', headers: { 'content-type': NDJSON } });
    assertProblem(streamed, 500, 'BODY_CONSUMED');
  });
});
