import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http2 from 'node:http2';
import { createRequire } from 'node:module';
import net from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import type Koa from 'koa';
import {
  Ctx,
  DiskFile,
  dispatcher,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestPart,
  ResponseEntity,
  routes,
  SseEmitter,
} from 'koa-webmvc';
import { z } from 'zod';
import { eventually } from '../../support/serve.js';
import { type Client, KOAS, listen, listener, type Received, TRANSPORTS } from './hosts.js';

const compress = createRequire(import.meta.url)('koa-compress');
const FILE = new URL(import.meta.url);
const CONTENT = readFileSync(FILE, 'utf8');
const LONG = 'x'.repeat(300_000);

async function* words(fail = false) {
  yield 'one ';
  await setTimeout(20);
  if (fail) throw new Error('midway');
  yield 'two';
}

function events() {
  const emitter = new SseEmitter();
  void emitter.send('first');
  void setTimeout(5).then(() => (emitter.send('second'), emitter.complete()));
  return emitter;
}

const raise = (error: Error) => () => Promise.reject(error);

const table = routes()
  .get('/json', [RequestParam('q')], (q) => ({ q }))
  .post('/json', [RequestBody(z.object({ n: z.number() }))], async (body) => (await setTimeout(1), body))
  .post('/optional', [RequestBody(String, { required: false })], (body) => ({ body }))
  .post('/form', [RequestParam('name')], (name) => name)
  .post('/upload', [RequestPart('file', File)], async (file) => `${file.name} ${(await file.text()).length}`)
  .post('/signal', [Ctx(), RequestBody(String)], async (ctx) => (await setTimeout(5), ctx.mvc.signal.aborted))
  .get('/file', () => DiskFile.open(FILE, { type: 'text/plain' }))
  .get('/blob', () => new Blob([LONG]))
  .get('/bytes', () => Buffer.from('bytes'))
  .get({ path: '/generator', produces: 'text/plain' }, () => words())
  .get('/stream', () => Readable.from([Buffer.from(LONG), Buffer.from(LONG)]))
  .get('/events', events)
  .get('/later', () => async () => (await setTimeout(5), 'later'))
  .get('/tagged', () => ResponseEntity.ok('text', { etag: 'v1' }))
  .get('/empty', () => {})
  .delete('/empty', () => ResponseEntity.noContent())
  .post('/redirect', () => ResponseEntity.seeOther('/json'))
  .get({ path: '/host', headers: 'Host=shop.example' }, [RequestHeader('Host')], (host) => host)
  .get('/conflict', [Ctx()], (ctx) => ctx.throw(409, 'taken '.repeat(50)))
  .get('/unexpected', raise(new Error('secret')))
  .get('/enoent', raise(Object.assign(new Error('secret'), { code: 'ENOENT' })))
  .get({ path: '/broken', produces: 'text/plain' }, () => words(true))
  .get('/broken-error', raise(new RangeError()))
  .exceptionHandler(
    RangeError,
    () => new ResponseEntity(words(true), { status: 422, headers: { 'Content-Type': 'text/plain' } }),
  );

const json = { 'content-type': 'application/json' };
const upload = `--b\r\nContent-Disposition: form-data; name="file"; filename="a.txt"\r\n\r\n${LONG}\r\n--b--\r\n`;
const preflight = (method: string) => ({ origin: 'https://a.example', 'access-control-request-method': method });

type Row = [
  line: string,
  status: number | 'cut',
  text?: string | RegExp,
  headers?: Record<string, string>,
  body?: string | Buffer,
];

const ROWS: Row[] = [
  ['GET /json?q=%C3%A9', 200, '{"q":"é"}'],
  ['HEAD /json?q=a', 200, ''],
  ['GET /json', 400, /MISSING/],
  ['POST /json', 200, '{"n":1}', json, '{"n":1}'],
  ['POST /json', 200, '{"n":2}', { ...json, 'content-encoding': 'gzip' }, gzipSync('{"n":2}')],
  ['POST /json', 400, /"status":400/, json, '{"n":"a"}'],
  ['POST /json', 413, /LIMIT_EXCEEDED/, json, `"${LONG}"`],
  ['POST /json', 415, /UNSUPPORTED_MEDIA_TYPE/, { 'content-type': 'image/png' }, 'png'],
  ['PUT /json', 405, /METHOD_NOT_ALLOWED/],
  ['OPTIONS /json', 200, ''],
  ['OPTIONS /json', 200, '', preflight('POST')],
  ['OPTIONS /json', 403, /CORS_REJECTED/, preflight('')],
  ['POST /optional', 200, '{}'],
  ['POST /form', 200, 'é', { 'content-type': 'application/x-www-form-urlencoded' }, 'name=%C3%A9'],
  ['POST /upload', 200, 'a.txt 300000', { 'content-type': 'multipart/form-data; boundary=b' }, upload],
  ['POST /signal', 200, 'false', { 'content-type': 'text/plain' }, 'a'],
  ['GET /file', 200, CONTENT],
  ['HEAD /file', 200, ''],
  ['GET /file', 206, 'import', { range: 'bytes=0-5' }],
  ['GET /file', 416, /RANGE_NOT_SATISFIABLE/, { range: 'bytes=999999-' }],
  ['GET /blob', 200, LONG],
  ['GET /bytes', 200, 'bytes'],
  ['GET /generator', 200, 'one two'],
  ['HEAD /generator', 200, ''],
  ['GET /stream', 200, LONG + LONG],
  ['GET /events', 200, /first\n\n.*second\n\n$/s],
  ['GET /later', 200, 'later'],
  ['GET /tagged', 304, '', { 'if-none-match': '"v1"' }],
  ['GET /empty', 200, ''],
  ['DELETE /empty', 204, ''],
  ['POST /redirect', 303, ''],
  ['GET /host', 200, 'shop.example'],
  ['GET /conflict', 409, /taken/],
  ['HEAD /conflict', 409, ''],
  ['GET /unexpected', 500, 'Internal Server Error'],
  ['GET /enoent', 500, 'Internal Server Error'],
  ['GET /broken', 'cut'],
  ['GET /broken-error', 'cut'],
];

const COMPARED = [
  'content-type',
  'content-range',
  'content-disposition',
  'location',
  'allow',
  'accept',
  'etag',
  'vary',
];

const stops: (() => unknown)[] = [];
const stopAll = () => stops.splice(0).forEach((stop) => stop());

async function application(App: typeof Koa, controller = table, before?: Koa.Middleware) {
  const errors: Error[] = [];
  const completed: string[] = [];
  const app = new App().on('error', (error) => errors.push(error));
  if (before) app.use(before);
  app.use(
    await dispatcher({
      controllers: [controller],
      cors: { '/json': { origins: ['https://a.example'] } },
      interceptors: [
        { preHandle: () => void completed.push('open'), afterCompletion: () => void completed.splice(0, 1) },
      ],
      properties: { 'body.limit': '100kb' },
    }),
  );
  return { app, errors, open: completed };
}

function ask(client: Client, [line, , , headers, text]: Row): Promise<Received | 'cut'> {
  const [method = '', path = ''] = line.split(' ');
  const body = text === undefined ? undefined : Buffer.from(text);
  const length = body && { 'content-length': String(body.length) };
  return client({ method, path, body, headers: { host: 'shop.example', ...length, ...headers } }).catch(() => 'cut');
}

function summary(answer: Received | 'cut') {
  if (answer === 'cut') return answer;
  return [answer.status, ...COMPARED.map((name) => answer.headers[name]), answer.body.toString()];
}

describe('every host', () => {
  let reference: Client;
  before(async () => (reference = await TRANSPORTS['HTTP/1.1']((await application(KOAS['Koa 3'])).app, stops)));
  after(stopAll);

  for (const [koa, App] of Object.entries(KOAS)) {
    for (const [name, transport] of Object.entries(TRANSPORTS)) {
      describe(`${koa} under ${name}`, () => {
        let client: Client;
        let served: Awaited<ReturnType<typeof application>>;
        before(async () => (client = await transport((served = await application(App)).app, stops)));

        for (const row of ROWS) {
          const [line, status, text] = row;
          it(`answers ${line} with ${status}, as Koa 3 does over HTTP/1.1`, async () => {
            served.errors.length = served.open.length = 0;
            const answer = await ask(client, row);
            assert.equal(answer === 'cut' ? answer : answer.status, status);
            if (answer !== 'cut') {
              if (text instanceof RegExp) assert.match(answer.body.toString(), text);
              else assert.equal(answer.body.toString(), text);
              if (name === 'HTTP/1.1' && status !== 413 && !line.startsWith('HEAD'))
                assert.equal(answer.headers.connection, 'keep-alive');
            }
            assert.deepEqual(summary(answer), summary(await ask(reference, row)));
            await eventually(() => assert.deepEqual(served.open, []));
            assert.equal(served.errors.length, Number(status === 500 || status === 'cut'), served.errors.join());
          });
        }
      });
    }
  }
});

for (const [koa, App] of Object.entries(KOAS)) {
  describe(`a connection to ${koa}`, () => {
    afterEach(stopAll);

    it('stays open after an error that koa-compress compresses', async () => {
      const { app } = await application(App, table, compress({ threshold: 0 }));
      const row: Row = ['GET /conflict', 409, '', { 'accept-encoding': 'gzip' }];
      const { headers, body } = (await ask(await TRANSPORTS['HTTP/1.1'](app, stops), row)) as Received;
      assert.deepEqual([headers['transfer-encoding'], headers.connection], ['chunked', 'keep-alive']);
      assert.match(gunzipSync(body).toString(), /taken/);
    });

    it('carries the whole of a stream that earlier middleware puts in place of an empty body', async () => {
      const { app } = await application(
        App,
        table,
        async (ctx, next) => (await next(), (ctx.body = Readable.from(words()))),
      );
      const { headers, body } = (await ask(await TRANSPORTS['HTTP/1.1'](app, stops), ['GET /empty', 200])) as Received;
      assert.deepEqual([body.toString(), headers.connection], ['one two', 'keep-alive']);
    });

    for (const drop of ['closed', 'reset', 'given up', 'given up with an error']) {
      it(`reports no error when it is ${drop} under 20 HTTP/2 event streams`, async () => {
        const ticking = routes().get('/json', () => {
          const emitter = new SseEmitter();
          const timer = setInterval(() => void emitter.send('tick'), 1);
          emitter.onCompletion(() => clearInterval(timer));
          return emitter;
        });
        const { app, errors, open } = await application(App, ticking);
        const port = await listen(http2.createServer(listener(app)), stops);
        // A relay stands between, because an HTTP/2 client does not let its own socket be closed.
        const upstream = net.connect(port, '127.0.0.1').on('error', () => {});
        const relay = net.createServer((socket) =>
          socket
            .on('error', () => upstream.end())
            .pipe(upstream)
            .pipe(socket),
        );
        const session = http2.connect(`http://127.0.0.1:${await listen(relay, stops)}`).on('error', () => {});
        const streams = Array.from({ length: 20 }, () => session.request({ ':path': '/json' }).on('error', () => {}));
        await Promise.all(streams.map((stream) => once(stream, 'data')));
        assert.equal(open.length, 20);
        if (drop === 'closed') upstream.end();
        else if (drop === 'reset') upstream.resetAndDestroy();
        else session.destroy(drop === 'given up' ? undefined : new Error('bye'));
        await eventually(() => assert.equal(open.length, 0));
        await setTimeout(20);
        session.destroy();
        assert.deepEqual(errors, []);
      });
    }
  });
}
