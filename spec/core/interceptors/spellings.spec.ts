import assert from 'node:assert/strict';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Router from '@koa/router';
import fc from 'fast-check';
import { Component, type DispatcherOptions, routes } from 'koa-webmvc';
import { serve } from '../../support/serve.js';

/** Mostly the first, so that many spellings still reach a handler. */
const seldom = <T>(usual: T, ...others: T[]) =>
  fc.oneof({ weight: 6, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));

function spellingOf(path: string): fc.Arbitrary<string> {
  const escape = (name: string) => `%${name.charCodeAt(0).toString(16)}${name.slice(1)}`;
  const parts = path
    .split('/')
    .slice(1)
    .flatMap((name) => [
      seldom('/', '//', '/./', '/%2e/', '/x/../', '/open/%2E%2E/', '/;x/', '/open/..;x/', '%2F', '/open/..%2f', '\\'),
      seldom(name, name.toUpperCase(), name.toUpperCase(), escape(name), escape(escape(name)), '..'),
      seldom('', ';x=1', ';', '%3Bx', '%00', '%20', '.'),
    ]);
  const tail = seldom('', '/', '/', '//', '/.', '/x/..', '/../open', '?/open', '#/open');
  return fc.tuple(...parts, tail).map((texts) => texts.join('').replace(/^(?!\/)/, '/'));
}

describe('no spelling of a path gets round an interceptor', () => {
  const SECRET = 'secret';
  const secret = () => SECRET;
  let root: string;

  before(async () => {
    root = await mkdtemp(join(tmpdir(), 'spellings-'));
    await mkdir(join(root, 'admin/page'), { recursive: true });
    for (const file of ['admin/file', 'admin/page/index.html']) await writeFile(join(root, file), SECRET);
  });
  after(() => rm(root, { recursive: true }));

  @Component('/admin/{name}')
  class Page {
    handleRequest = secret;
  }
  const nested = () => new Router().use('/admin', new Router().get('/:name', secret).routes());
  const prefixMapping = { getHandler: (ctx) => (ctx.path.startsWith('/admin/') ? secret : undefined) };

  /** What is served, the pattern that covers it, and a path that reaches it. */
  const cases: Record<string, () => [DispatcherOptions, string, string?]> = {
    'a controller': () => [{ controllers: [routes('/admin').get('/{name}', secret)] }, '/admin/*'],
    "a controller's root": () => [{ controllers: [routes('/admin').get('/', secret)] }, '/admin', '/admin'],
    'the URL map': () => [{ handlers: { '/admin/**': secret } }, '/admin/**'],
    'a component': () => [{ controllers: [Page] }, '/admin/{name}'],
    'a static file': () => [{ staticFiles: { '/**': root } }, '/admin/file'],
    'an index page': () => [{ staticFiles: { '/**': root } }, '/admin/page/index.html', '/admin/page'],
    "a router's literal": () => [{ routers: [new Router({ prefix: '/admin' }).get('/file', secret)] }, '/admin/file'],
    "a nested router's variable": () => [{ routers: [nested()] }, '/admin/*'],
    "a router's wildcard": () => [{ routers: [new Router().get('/admin{/*rest}', secret)] }, '/admin/**'],
    "a router's expression": () => [{ routers: [new Router().get(/^\/admin\/[^/]+\/?$/i, secret)] }, '/admin/*'],
    'a third-party mapping': () => [{ strategies: { HandlerMapping: [prefixMapping] } }, '/admin/**'],
  };

  for (const [name, make] of Object.entries(cases)) {
    for (const strict of [true, false]) {
      it(`to ${name}, with the trailing slash ${strict ? 'strict' : 'relaxed'}`, async () => {
        const [options, include, path = '/admin/file'] = make();
        const { request, errors } = await serve({
          ...options,
          properties: { 'path.strictTrailingSlash': strict },
          interceptors: [
            { include, preHandle: (ctx) => ctx.set('X-Included', 'yes') },
            { exclude: '/open/**', preHandle: (ctx) => ctx.set('X-Not-Excluded', 'yes') },
          ],
        });
        const reached = new Set<string>();
        const property = fc.asyncProperty(spellingOf(path), async (spelling) => {
          const { text, headers } = await request(spelling);
          if (text !== SECRET) return;
          reached.add(spelling);
          assert.deepEqual([headers['x-included'], headers['x-not-excluded']], ['yes', 'yes']);
        });
        await fc.assert(property, { seed: strict ? 4 : 7, numRuns: 70 });
        assert.ok(reached.size > 1, 'several spellings should reach the handler');
        assert.deepEqual(errors, []);
      });
    }
  }
});
