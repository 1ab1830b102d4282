import assert from 'node:assert/strict';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import {
  Args,
  BodyLimit,
  group,
  PostMapping,
  RequestBody,
  RequestItems,
  RequestParam,
  RequestPart,
  RequestParts,
  RestController,
  routes,
  Use,
} from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, type RequestOptions, serve, startupProblems } from '../../support/serve.js';
import { file, multipart, part, typed } from './support.js';

const ok = () => 'ok';
async function drain(items: AsyncIterable<unknown>) {
  for await (const _ of items);
  return 'ok';
}

const KINDS: Record<string, [declaration: any, handler: (value: any) => unknown, (text: string) => RequestOptions]> = {
  JSON: [RequestBody(), ok, (text) => ({ json: [text] })],
  gzip: [RequestBody(String), ok, (text) => typed('text/plain', gzipSync(text), { 'content-encoding': 'gzip' })],
  'a form': [RequestParam('a'), ok, (text) => ({ form: `a=${text}` })],
  'a multipart field': [RequestParam('a'), ok, (text) => multipart(part('name=a', text))],
  'a JSON part': [RequestPart('file', z.array(z.string())), ok, (text) => multipart(file('a', `["${text}"]`))],
  'a file': [RequestPart('file'), ok, (text) => multipart(file('a', text))],
  lines: [RequestItems(z.string()), drain, (text) => typed('application/x-ndjson', `"${text}"\n`)],
  'a list of items': [RequestItems(z.string()), drain, (text) => ({ json: [text] })],
  'a stream': [RequestBody(ReadableStream), (stream) => buffer(stream).then(ok), (text) => ({ body: text })],
  'streamed parts': [RequestParts(), drain, (text) => multipart(file('a', text))],
};

describe('BodyLimit', () => {
  for (const [kind, [declaration, handler, bodyOf]] of Object.entries(KINDS)) {
    it(`takes the place of lower and higher settings for ${kind}`, async () => {
      for (const setting of ['1kb', '1mb']) {
        const table = routes().post('/', [declaration], handler, BodyLimit('10kb'));
        const properties = { 'body.limit': setting, 'body.streamLimit': setting, 'multipart.limit': setting };
        const { request } = await serve({ controllers: [table], properties });
        for (const framing of [undefined, { 'transfer-encoding': 'chunked' }]) {
          const post = (size: number) => {
            const sent = bodyOf('x'.repeat(size));
            return request('POST /', { ...sent, headers: { ...sent.headers, ...framing } });
          };
          assert.equal((await post(9000)).text, 'ok');
          assert.equal(assertProblem(await post(11_000), 413, 'LIMIT_EXCEEDED').limit, 'BodyLimit');
        }
      }
    });
  }

  it("on a method outranks its class's, and leaves other handlers alone", async () => {
    const other = routes().post('/other', [RequestBody(String)], ok);
    @RestController()
    @BodyLimit(10)
    class Notes {
      @PostMapping('/class') @Args(RequestBody(String)) small(_text: string) {}
      @PostMapping('/method') @Args(RequestBody(String)) @BodyLimit('1kb') large(_text: string) {}
    }
    const table = routes()
      .with(BodyLimit(10))
      .post('/table', [RequestBody(String)], ok);
    const { request } = await serve({
      controllers: [Notes, table, other, group('/group', [other], BodyLimit(10))],
    });
    const refused: string[] = [];
    for (const path of ['/class', '/method', '/table', '/other', '/group/other']) {
      if ((await request(`POST ${path}`, { body: 'x'.repeat(11) })).status === 413) refused.push(path);
    }
    assert.deepEqual(refused, ['/class', '/table', '/group/other']);
  });

  it('lets no form fill the memory where it is meant for large files', async () => {
    const table = routes().post('/', [RequestParam('a'), RequestPart('file')], ok, BodyLimit('2gb'));
    const { request } = await serve({ controllers: [table] });
    const answer = await request('POST /', { form: 'a=1', headers: { 'content-length': '40000000' } });
    assert.match(assertProblem(answer, 413, 'LIMIT_EXCEEDED').detail, /larger than 33554432 bytes/);
  });

  it('holds for a body that was read before the handler was known, or that other code reads', async () => {
    const { bodyParser } = await import('@koa/bodyparser' as string);
    const table = routes()
      .with(BodyLimit(10))
      .post('/parsed', [RequestBody()], ok)
      .post({ path: '/condition', params: 'a' }, [RequestParam('a')], ok)
      .post(
        '/used',
        ok,
        Use(() => assert.fail('it ran')),
      );
    const long = 'x'.repeat(20);
    const headers = { 'transfer-encoding': 'chunked' };
    const plain = await serve({ controllers: [table] });
    const behind = await serve({ controllers: [table] }, (app, mvc) => app.use(bodyParser()).use(mvc));
    for (const answer of [
      await behind.request('POST /parsed', { json: [long] }),
      await behind.request('POST /parsed', { json: [long], headers }),
      await plain.request('POST /condition', { form: `a=${long}`, headers }),
      await plain.request('POST /used', { body: long }),
    ]) {
      assert.equal(assertProblem(answer, 413, 'LIMIT_EXCEEDED').limit, 'BodyLimit');
    }
  });

  it('keeps a chunked body from the handler when middleware under Use has read too much of it', async () => {
    const { bodyParser } = await import('@koa/bodyparser' as string);
    const table = routes().post('/', ok, Use(bodyParser()), BodyLimit(10));
    const { request } = await serve({ controllers: [table] });
    const headers = { 'transfer-encoding': 'chunked' };
    assert.equal((await request('POST /', { json: ['x'], headers })).status, 200);
    assertProblem(await request('POST /', { json: ['x'.repeat(200_000)], headers }), 413, 'LIMIT_EXCEEDED');
  });

  it('does so for a chunked upload too, of which multer keeps no text', async () => {
    const { default: multer } = await import('@koa/multer' as string);
    const { request } = await serve({ controllers: [routes().post('/', ok, Use(multer().any()), BodyLimit('100kb'))] });
    const upload = (size: number) => ({
      headers: { 'transfer-encoding': 'chunked', 'content-type': 'multipart/form-data; boundary=b' },
      body: `--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n${'x'.repeat(size)}\r\n--b--\r\n`,
    });
    assert.equal((await request('POST /', upload(90_000))).status, 200);
    assertProblem(await request('POST /', upload(300_000)), 413, 'LIMIT_EXCEEDED');
  });

  it('takes a placeholder, and stops start-up if it is no size', async () => {
    const limited = (size: unknown) => ({
      controllers: [routes().post('/', [RequestBody(String)], ok, BodyLimit(size as never))],
    });
    const { request } = await serve({ ...limited('${note.limit}'), properties: { 'note.limit': 2 } });
    const expected: BodyLimit = { bytes: 2, setting: 'BodyLimit' };
    assert.match(
      (await request('POST /', { body: 'abc' })).json.detail,
      new RegExp(`${expected.bytes} bytes .${expected.setting}`),
    );
    for (const size of ['large', -1, NaN, undefined]) {
      assert.match((await startupProblems(limited(size)))[0]!.message, /is not a size/);
    }
  });
});
