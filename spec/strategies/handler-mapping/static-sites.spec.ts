import assert from 'node:assert/strict';
import { mkdir, mkdtemp, rm, symlink, utimes, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { routes } from 'koa-webmvc';
import { serve, startupProblems } from '../../support/serve.js';

describe('a static site', () => {
  let folder: string;
  let theme: string;
  let base: string;

  before(async () => {
    folder = await mkdtemp(join(tmpdir(), 'site-'));
    [theme, base] = [join(folder, 'theme'), join(folder, 'base')];
    for (const [name, text] of Object.entries({
      'theme/site.css': 'theme',
      'base/site.css': 'base',
      'base/site.css.gz': 'base, zipped',
      'base/index.html': 'page',
      'base/index.html.gz': 'PAGE',
      'base/app.js': 'plain',
      'base/app.js.br': 'as br',
      'base/app.js.gz': 'as gz',
      'base/alone.js.gz': 'alone',
      'base/linked.js': 'linked',
      'outside.gz': 'secret',
    })) {
      await mkdir(dirname(join(folder, name)), { recursive: true });
      await writeFile(join(folder, name), text);
      await utimes(join(folder, name), 1000, 1000);
    }
    await symlink('../outside.gz', join(base, 'linked.js.gz'));
  });
  after(() => rm(folder, { recursive: true }));

  describe('in several folders', () => {
    it('is served from the first that has the file', async () => {
      const { request } = await serve({ staticFiles: { '/a/**': [theme, base], '/b/**': { root: [base, theme] } } });
      const answers = await Promise.all(
        ['/a/site.css', '/b/site.css', '/a/app.js', '/a/', '/a/no'].map((path) => request(path)),
      );
      assert.deepEqual(
        answers.map(({ text }) => text),
        ['theme', 'base', 'plain', 'page', 'Not Found'],
      );
    });

    it('needs at least one, and all of them', async () => {
      const problems = await startupProblems({ staticFiles: { '/a/**': [], '/b/**': [base, join(folder, 'none')] } });
      assert.deepEqual(
        problems.map(({ code }) => code),
        ['INVALID_OPTION', 'INVALID_OPTION'],
      );
    });
  });

  describe('with precompressed files', () => {
    async function site(precompressed = true) {
      const { request } = await serve({ staticFiles: { '/**': { root: [theme, base], precompressed } } });
      return (path: string, encoding: string, headers = {}) =>
        request(path, { headers: { 'accept-encoding': encoding, ...headers } });
    }

    it('sends the copy that the client would most like, under the type of the original', async () => {
      const get = await site();
      for (const [accepted, encoding, body] of [
        ['gzip, deflate, br', 'br', 'as br'],
        ['GZIP', 'gzip', 'as gz'],
        ['br;q=0.5, gzip', 'gzip', 'as gz'],
        ['*, br;q=0', 'gzip', 'as gz'],
        ['identity, gzip;q=0.5', undefined, 'plain'],
        ['zstd', undefined, 'plain'],
        ['', undefined, 'plain'],
      ]) {
        const { headers, text } = await get('/app.js', accepted!);
        assert.deepEqual(
          [headers['content-encoding'], text, headers.vary],
          [encoding, body, 'Accept-Encoding'],
          accepted,
        );
        assert.match(headers['content-type']!, /javascript/);
      }
      assert.equal((await get('/', 'br, gzip')).text, 'PAGE');
    });

    it('gives each copy its own tag, even at the same size and date', async () => {
      const get = await site();
      const heads = await Promise.all(
        ['br', 'gzip', ''].map(async (encoding) => (await get('/app.js', encoding)).headers),
      );
      const [br, gzip] = heads.map(({ etag }) => etag);
      assert.equal(new Set(heads.map(({ etag }) => etag)).size, 3);
      const fresh = await get('/app.js', 'br', { 'if-none-match': br });
      assert.deepEqual([fresh.status, fresh.headers.vary, fresh.headers.etag], [304, 'Accept-Encoding', br]);
      assert.equal((await get('/app.js', 'gzip', { 'if-none-match': br })).status, 200);
      const resume = async (encoding: string, version?: string) =>
        (await get('/app.js', encoding, { range: 'bytes=3-', 'if-range': version })).text;
      assert.deepEqual(
        [await resume('gzip', gzip), await resume('', gzip), await resume('', heads[1]!['last-modified'])],
        ['gz', 'plain', 'plain'],
      );
    });

    it('takes no copy from another folder, from outside, without its original, or unasked', async () => {
      const get = await site();
      assert.equal((await get('/site.css', 'gzip')).text, 'theme');
      assert.equal((await get('/linked.js', 'gzip')).text, 'linked');
      assert.equal((await get('/alone.js', 'gzip')).status, 404);
      const { text, headers } = await (await site(false))('/app.js', 'gzip');
      assert.deepEqual([text, headers.vary], ['plain', undefined]);
    });
  });

  describe('with a fallback page', () => {
    it('has it revalidated under its own name and as the index, while other files are kept', async () => {
      const cacheControl = { maxAge: 31_536_000, immutable: true };
      const { request } = await serve({ staticFiles: { '/**': { root: base, fallback: 'index.html', cacheControl } } });
      for (const path of ['/', '/index.html']) assert.equal((await request(path)).headers['cache-control'], 'no-cache');
      assert.equal((await request('/app.js')).headers['cache-control'], 'max-age=31536000, immutable');
    });

    const browser = { headers: { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' } };
    const site = (options = {}) =>
      serve({
        staticFiles: { '/app/**': { root: [theme, base], fallback: 'index.html', cacheControl: 'max-age=99' } },
        ...options,
      });

    it('gives it to a browser that opens a path with no file, to be revalidated', async () => {
      const { request } = await site();
      for (const path of ['/app/users/j.doe', '/app/users/']) {
        const { status, text, headers } = await request(path, browser);
        assert.deepEqual([status, text, headers['cache-control'], headers.vary], [200, 'page', 'no-cache', 'Accept']);
      }
      assert.equal((await request('/app/app.js', browser)).text, 'plain');
    });

    it('does not give it to a script, a POST or another path', async () => {
      const { request } = await site();
      for (const accept of ['*/*', 'application/json', 'text/html;q=0, */*'])
        assert.equal((await request('/app/missing.js', { headers: { accept } })).status, 404, accept);
      assert.equal((await request('POST /app/users', browser)).status, 404);
      assert.equal((await request('/other', browser)).status, 404);
    });

    it('hides no route, be its mapping earlier or later', async () => {
      const { request } = await site({
        controllers: [routes().get('/app/a', () => 'a')],
        handlers: { '/app/b': () => 'b' },
      });
      assert.deepEqual([(await request('/app/a', browser)).text, (await request('/app/b', browser)).text], ['a', 'b']);
    });

    it('is guarded as the page itself is', async () => {
      const { request } = await site({ interceptors: [{ include: '/app/index.html', preHandle: () => false }] });
      assert.equal((await request('/app/users', browser)).status, 403);
    });

    it('must have that page', async () => {
      for (const fallback of ['none.html', '../outside.gz']) {
        const [problem] = await startupProblems({ staticFiles: { '/**': { root: base, fallback } } });
        assert.match(problem!.message, /is not a file of the folder/);
      }
    });
  });
});
