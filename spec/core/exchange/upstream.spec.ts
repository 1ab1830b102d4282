import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import type { Middleware } from 'koa';
import {
  advice,
  Ctx,
  type DispatcherOptions,
  ModelAttribute,
  RequestBody,
  RequestParam,
  RequestPart,
  routes,
} from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, serve } from '../../support/serve.js';
import { file, multipart, part, scratchFolder, typed } from './support.js';

// By variables, because the typings of these two contradict each other.
const [{ koaBody }, { bodyParser }] = await Promise.all(['koa-body', '@koa/bodyparser'].map((name) => import(name)));

const Order = z.object({ n: z.number(), tags: z.array(z.string()), items: z.array(z.object({ id: z.number() })) });
const table = routes()
  .request('/json', [RequestBody()], (value) => ({ value }))
  .post('/text', [RequestBody(String)], (value) => ({ value }))
  .post('/bytes', [RequestBody(Uint8Array)], (bytes) => ({ size: bytes.length }))
  .post('/order', [RequestBody(Order)], (order) => order)
  .post('/bound', [ModelAttribute('order', Order)], (order) => order)
  .post('/search', [RequestBody(URLSearchParams)], (form) => form.getAll('a'))
  .post('/streamed', [Ctx()], async ({ mvc }) => {
    const pieces: string[] = [];
    await mvc.body.stream((chunk) => void pieces.push(String(chunk)));
    return pieces;
  })
  .post(
    '/upload',
    [RequestPart('file', [File]), RequestParam('note'), RequestPart('meta', z.object({ a: z.number() }))],
    async (files, note, meta) => ({
      files: await Promise.all(files.map(async (one) => [one.name, await one.text()])),
      note,
      meta,
    }),
  );

function behind(parser: Middleware, options: DispatcherOptions = {}) {
  return serve({ controllers: [table], ...options }, (app, mvc) => app.use(parser).use(mvc));
}

for (const [name, parser] of Object.entries<() => Middleware>({
  'koaBody()': () => koaBody(),
  'koaBody() that patches only Node': () => koaBody({ patchNode: true, patchKoa: false }),
  '@koa/bodyparser': () => bodyParser({ enableTypes: ['json', 'form', 'text'] }),
})) {
  describe(`behind ${name}`, () => {
    it('JSON and text are reused, and what the parser skips is read', async () => {
      const { request } = await behind(parser(), { plugins: ['koa-webmvc/xml'] });
      assert.deepEqual((await request('POST /json', { json: { a: 1 } })).json, { value: { a: 1 } });
      assert.deepEqual((await request('DELETE /json', { json: { a: 1 } })).json, { value: { a: 1 } });
      assert.deepEqual((await request('POST /text', typed('text/plain', 'é'))).json, { value: 'é' });
      assert.deepEqual((await request('POST /json', typed('text/xml', '<r><a>é</a></r>'))).json, { value: { a: 'é' } });
      assert.deepEqual((await request('POST /bytes', typed('image/png', 'abc'))).json, { size: 3 });
      assertProblem(await request('POST /json', typed('application/json', '')), 400, 'MISSING_VALUE');
      assertProblem(await request('POST /order', { json: { n: '1' } }), 400, 'VALIDATION_FAILED');
    });

    it('a form gives what it gives without the parser, with one value in a list or 25', async () => {
      const { request } = await behind(parser());
      for (const tags of [['a'], Array.from({ length: 25 }, (_, index) => `t${index}`)]) {
        const form = `n=1&items[0][id]=2&${tags.map((tag) => `tags=${tag}`).join('&')}`;
        for (const path of ['/order', '/bound']) {
          assert.deepEqual((await request(`POST ${path}`, { form })).json, { n: 1, tags, items: [{ id: 2 }] }, path);
        }
      }
      assert.deepEqual((await request('POST /search', { form: 'a=1&a=2' })).json, ['1', '2']);
    });

    it('text that the parser decoded in the wrong charset is an error, not garbled', async () => {
      const { request } = await behind(parser());
      const answer = await request('POST /text', typed('text/plain; charset=latin1', Buffer.of(0xe9)));
      assertProblem(answer, 500, 'BODY_CONSUMED');
    });
  });
}

describe('behind a body parser', () => {
  it('changes that middleware made to the parsed body are seen', async () => {
    const { request } = await serve({ controllers: [table] }, (app, mvc) =>
      app
        .use(bodyParser())
        .use((ctx, next) => Object.assign(ctx.request, { body: 'changed' }) && next())
        .use(mvc),
    );
    assert.deepEqual((await request('POST /json', { json: {} })).json, { value: 'changed' });
  });

  it('bytes that are gone give an error that names the remedy', async () => {
    const { request, errors } = await behind(koaBody());
    for (const path of ['/bytes', '/text'])
      assertProblem(await request(`POST ${path}`, { json: {} }), 500, 'BODY_CONSUMED');
    assert.match(errors[0].message, /Middleware ahead of the dispatcher has read it; mount that later/);
  });

  it('bytes that the parser kept are used, unless it dropped some', async () => {
    for (const parser of [bodyParser(), koaBody({ includeUnparsed: true })]) {
      const { request } = await behind(parser);
      assert.deepEqual((await request('POST /bytes', typed('application/json', '[ "é" ]'))).json, { size: 8 });
      assert.deepEqual((await request('POST /text', typed('application/json', '[ 1 ]'))).json, { value: '[ 1 ]' });
      assert.deepEqual((await request('POST /streamed', { json: [1] })).json, ['[1]']);
      assertProblem(await request('POST /bytes', typed('application/json', '\ufeff[]')), 500, 'BODY_CONSUMED');
    }
  });

  it('bytes are an error where no length shows whether a byte-order mark was dropped, but text is not', async () => {
    const { request } = await behind(bodyParser());
    for (const sent of [
      typed('application/json', '\ufeff[ ]', { 'transfer-encoding': 'chunked' }),
      typed('application/json', gzipSync('\ufeff[ ]'), { 'content-encoding': 'gzip' }),
      typed('application/json', '\ufeff[ ]'),
    ]) {
      assertProblem(await request('POST /bytes', sent), 500, 'BODY_CONSUMED');
      assert.deepEqual((await request('POST /text', sent)).json, { value: '[ ]' });
    }
    // Three bytes of a character of four become U+FFFD, which has three too.
    const cut = Buffer.from('["\xf0\x9f\x98"]', 'latin1');
    assertProblem(await request('POST /bytes', typed('application/json', cut)), 500, 'BODY_CONSUMED');
  });

  it('advice that looks at the bytes is never skipped', async () => {
    const options = { advice: [advice().bodyAdvice({ beforeBodyRead: () => Buffer.from('"advised"') })] };
    const kept = await behind(bodyParser(), options);
    assert.deepEqual((await kept.request('POST /json', { json: {} })).json, { value: 'advised' });
    assertProblem(await (await behind(koaBody(), options)).request('POST /json', { json: {} }), 500, 'BODY_CONSUMED');
  });

  const upload = multipart(
    file('../a.txt', 'hello', 'Content-Type: text/plain'),
    file('', '', 'Content-Type: application/octet-stream'),
    part('name="note"', 'née', 'Content-Type: text/plain; charset=UTF-8'),
    part('name="meta"', '{"a":1}'),
  );
  const uploaded = { files: [['a.txt', 'hello']], note: 'née', meta: { a: 1 } };

  it("koa-body's uploads are reused, and stay its own to delete", async () => {
    const uploadDir = scratchFolder();
    const { request } = await behind(
      koaBody({ multipart: true, formidable: { uploadDir, allowEmptyFiles: true, minFileSize: 0 } }),
    );
    assert.deepEqual((await request('POST /upload', upload)).json, uploaded);
    assert.equal(readdirSync(uploadDir).length, 3);
  });

  it("multer's uploads are reused, from memory or from disk", async () => {
    const { default: multer } = await import('@koa/multer' as string);
    const sent = multipart(file('a.txt', 'hello'), part('name="note"', 'née'), part('name="meta"', '{"a":1}'));
    const onDisk = multer({ dest: scratchFolder() });
    for (const parser of [multer().single('file'), onDisk.any(), multer().fields([{ name: 'file' }])]) {
      assert.deepEqual((await (await behind(parser)).request('POST /upload', sent)).json, uploaded);
    }
  });

  it('a body that was kept as a Buffer is parsed here, and one that was thrown away is an error', async () => {
    const buffered = await behind(async (ctx, next) => {
      Object.assign(ctx.request, { body: Buffer.concat(await ctx.req.toArray()) });
      await next();
    });
    assert.deepEqual((await buffered.request('POST /json', { json: [1] })).json, { value: [1] });
    assert.deepEqual((await buffered.request('POST /upload', upload)).json, uploaded);

    const drained = await behind((ctx, next) => ctx.req.toArray().then(next));
    assertProblem(await drained.request('POST /json', { json: [1] }), 500, 'BODY_CONSUMED');
    assertProblem(await drained.request('POST /upload', upload), 500, 'BODY_CONSUMED');
  });
});
