import assert from 'node:assert/strict';
import { createReadStream } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { Arg, type DispatcherOptions, ResponseBodyEmitter, ResponseEntity, routes } from 'koa-webmvc';
import { assertProblem, eventually, serve } from '../../../support/serve.js';
import { host, HOSTS } from './hosts.js';

async function* items(...values: unknown[]) {
  yield* values;
}

function emitter(...values: unknown[]) {
  const result = new ResponseBodyEmitter();
  for (const value of values) void result.send(value);
  result.complete();
  return result;
}

function typed(type: string, body: unknown) {
  return ResponseEntity.ok(body, { headers: { 'Content-Type': type } });
}

function serving(result: () => unknown, options: DispatcherOptions = {}) {
  return serve({ controllers: [routes().get('/', result)], ...options });
}

const TEXT = 'text/plain; charset=utf-8';
const JSON_TEXT = 'application/json; charset=utf-8';
const LINES = 'application/x-ndjson; charset=utf-8';
const BYTES = 'application/octet-stream';

const unwritable = { toJSON: () => assert.fail('cannot be written') };

describe('the items of a stream', () => {
  const cases: [name: string, result: () => unknown, type: string, text: string, accept?: string][] = [
    ['text is plain text, also for a browser', () => items('<b>', 'é'), TEXT, '<b>é', 'text/html'],
    ['bytes are bytes', () => items(Buffer.from('a'), new Uint8Array([98])), BYTES, 'ab'],
    ['values are one JSON array', () => items({ a: 1 }, 'two', null, 0), JSON_TEXT, '[{"a":1},"two",null,0]'],
    ['so are those of an object stream', () => Readable.from([{ a: 1 }, { a: 2 }]), JSON_TEXT, '[{"a":1},{"a":2}]'],
    ['a client may ask for lines', () => items(1, 'a\nb'), LINES, '1\n"a\\nb"\n', 'application/x-ndjson'],
    ['an emitter prefers lines', () => emitter({ a: 1 }, { a: 2 }), LINES, '{"a":1}\n{"a":2}\n'],
    ['an emitter gives an array if asked', () => emitter(1, 2), JSON_TEXT, '[1,2]', 'application/json'],
    ['a value among text is JSON', () => emitter('n=', { a: 1 }), TEXT, 'n={"a":1}'],
    ['a value among ready lines is a line', () => typed('application/x-ndjson', items('1\n', 2)), LINES, '1\n2\n'],
    ['text under a JSON type is sent as it is', () => typed('application/json', items('[', ']')), JSON_TEXT, '[]'],
    ['no items are an empty array', () => items(), 'application/json; charset=utf-8', '[]'],
    ['no items are no reason for a 406', () => items(), 'text/plain', '', 'text/plain'],
    ['an empty Node stream is no bytes', () => new PassThrough().end(), BYTES, ''],
    ['an empty web stream is no bytes', () => ReadableStream.from([]), BYTES, ''],
  ];
  for (const [name, result, type, text, accept = '*/*'] of cases) {
    it(name, async () => {
      const answer = await (await serving(result)).request('/', { headers: { accept } });
      assert.deepEqual([answer.status, answer.headers['content-type'], answer.text], [200, type, text]);
    });
  }

  it('values vary by Accept, and are a 406 for a client that takes no JSON', async () => {
    const stream = Readable.from([{ a: 1 }]);
    const answer = await (await serving(() => stream)).request('/', { headers: { accept: 'image/png' } });
    assertProblem(answer, 406, 'NOT_ACCEPTABLE');
    assert.equal(answer.headers.vary, 'Accept');
    await eventually(() => assert.equal(stream.destroyed, true));
  });

  it('values go one by one through the converter of a named type, even one that streams', async () => {
    const csv = {
      mediaTypes: ['text/csv'],
      canWrite: Array.isArray,
      write: (row: any) => items(row.join(), '\n') as any,
    };
    const { request } = await serving(() => typed('text/csv', items([1, 2], [3, 4])), {
      strategies: { MessageConverter: ['...', csv] },
    });
    const { headers, text } = await request('/');
    assert.deepEqual([headers['content-type'], text], ['text/csv; charset=utf-8', '1,2\n3,4\n']);
  });

  it('stay one to a line under a JSON converter that indents', async () => {
    const write = (value: unknown) => Readable.from([Buffer.from(JSON.stringify(value, null, 2))]);
    const pretty = { mediaTypes: ['application/json'], canWrite: () => true, write };
    const { request } = await serving(() => emitter({ a: 1 }), { strategies: { MessageConverter: [pretty, '...'] } });
    assert.equal((await request('/')).text, '{"a": 1}\n');
  });

  it('text is encoded in the named charset, with one byte-order mark', async () => {
    const { request } = await serving(() => typed('text/plain; charset=utf-16', items('é', '日')));
    assert.equal((await request('/')).bytes.toString('utf16le'), '\ufeffé日');
  });

  it('of an emitter are not held back by compression', async () => {
    const live = new ResponseBodyEmitter();
    void live.send({ n: 1 });
    const compressed = HOSTS.find((on) => on.compressed);
    const { call } = await host({ controllers: [routes().get('/', () => live)] }, compressed);
    assert.equal(await call('/').read('\n'), '{"n":1}\n');
  });

  it('of an emitter are not waited for by HEAD', async () => {
    const { request } = await serving(() => new ResponseBodyEmitter());
    assert.equal((await request('HEAD /')).status, 200);
  });
});

describe('a stream that goes wrong', () => {
  it('is a 500 if its first item cannot be serialised', async () => {
    const { request, errors } = await serving(() => items({ n: unwritable }));
    assertProblem(await request('/'), 500, 'NOT_WRITABLE');
    assert.equal(errors.length, 1);
  });

  it('is cut if a later item cannot be serialised, and its generator is finished', async () => {
    let finished = false;
    const { request, errors } = await serving(async function* () {
      try {
        yield* [{ n: 1 }, { n: unwritable }, { n: 3 }];
      } finally {
        finished = true;
      }
    });
    await assert.rejects(request('/'));
    await eventually(() => assert.equal(finished, true));
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['NOT_WRITABLE'],
    );
  });

  it('is cut if it throws undefined', async () => {
    const { request, errors } = await serving(async function* () {
      yield 'first';
      await Promise.reject(undefined);
    });
    await assert.rejects(request('/'));
    assert.equal(errors.length, 1);
  });

  it('reaches exception handlers if only empty chunks came before', async () => {
    const table = routes().get('/', async function* () {
      yield '';
      throw new RangeError('early');
    });
    const HandlerExceptionResolver = [{ resolveException: (error: Error) => ResponseEntity.badRequest(error.message) }];
    const { request } = await serve({ controllers: [table], strategies: { HandlerExceptionResolver } });
    const { status, text } = await request('/');
    assert.deepEqual([status, text], [400, 'early']);
  });

  for (const [length, word] of [
    [2, 'more'],
    [9, 'fewer'],
  ] as const) {
    it(`is cut if it has ${word} bytes than its Content-Length`, async () => {
      const { request, errors } = await serving(() =>
        ResponseEntity.ok(items('a', 'bc'), { headers: { 'Content-Length': length } }),
      );
      await assert.rejects(request('/'));
      assert.deepEqual(
        errors.map(({ message }) => message),
        [`The stream has ${word} bytes than its Content-Length of ${length}.`],
      );
    });
  }

  it('does not end the process while an async plugin is still deciding', async () => {
    let stream: Readable;
    const slow = {
      supports: () =>
        stream.closed ? false : new Promise<boolean>((resolve) => stream.on('close', () => resolve(false))),
      handle() {},
    };
    const { request, errors } = await serving(
      () => ResponseEntity.ok((stream = createReadStream(new URL('no-such-file', import.meta.url)))),
      { strategies: { ReturnValueHandler: [slow, '...'] } },
    );
    assert.equal((await request('/')).status, 500);
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['ENOENT'],
    );
  });

  it('is closed if a plugin throws before anyone has opened it', async () => {
    const stream = new PassThrough();
    const broken = { supports: () => Promise.reject(new Error('broken')), handle() {} };
    const { request } = await serving(() => new ResponseEntity(stream), {
      strategies: { ReturnValueHandler: [broken, '...'] },
    });
    assert.deepEqual([(await request('/')).status, stream.destroyed], [500, true]);
  });

  it('reports a failure of its clean-up, unless that only says the client left', async () => {
    const failure = new Error('clean-up');
    let cleanUps = 0;
    const endless = (cleanUp: () => unknown) => ({
      [Symbol.asyncIterator]: () => ({
        next: async () => ({ value: 'x'.repeat(1000) }),
        return: async () => (cleanUps++, cleanUp()),
      }),
    });
    const table = routes()
      .get('/aborts', [Arg(AbortSignal)], (signal) => endless(() => signal.throwIfAborted()))
      .get('/fails', () => endless(() => Promise.reject(failure)));
    const { call, errors } = await host({ controllers: [table] });
    for (const answer of [call('/aborts'), call('/fails')]) await answer.head.then(answer.leave);
    await eventually(() => assert.deepEqual([cleanUps, errors], [2, [failure]]));
  });

  it("runs all of an emitter's callbacks and sends the whole body though some of them fail", async () => {
    const [thrown, rejected] = [new Error('thrown'), new Error('rejected')];
    let ran = 0;
    const result = emitter('whole')
      .onCompletion(() => assert.fail(thrown))
      .onCompletion(() => Promise.reject(rejected))
      .onCompletion(() => ran++);
    const { request, errors } = await serving(() => result);
    assert.equal((await request('/')).text, 'whole');
    result.onCompletion(() => ran++);
    assert.deepEqual([ran, errors], [2, [thrown, rejected]]);
  });
});

describe('a stream of text', () => {
  it('keeps a character whose halves come in two pieces', async () => {
    const { request } = await serving(() => items('a\ud83d', '\ude00', '\ud83d'));
    assert.equal((await request('/')).text, 'a😀\ufffd');
  });
});
