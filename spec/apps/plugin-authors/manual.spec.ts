import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  Arg,
  Controller,
  Ctx,
  dispatcher,
  Model,
  RedirectAttributes,
  RequestBody,
  RequestParam,
  RequestPart,
  routes,
  SessionAttributes,
  SessionStatus,
} from 'koa-webmvc';
import { serve } from '../../support/serve.js';

const blocksOf = (text: string, language: string) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, 'gms'))].map((match) => match[1]!);

describe("the manual's examples", () => {
  let folder: string;
  before(() => {
    mkdirSync('.tmp', { recursive: true });
    folder = mkdtempSync(resolve('.tmp/manual-'));
  });
  after(() => rmSync(folder, { recursive: true }));

  function load(name: string, source: string) {
    writeFileSync(join(folder, name), source);
    return import(pathToFileURL(join(folder, name)).href);
  }

  describe('of the kinds of strategy', () => {
    const strategies: Record<string, any[]> = {};
    before(async () => {
      for (const section of readFileSync('docs/strategies.md', 'utf8').split(/^## /m).slice(1)) {
        const kind = section.split('\n', 1)[0]!;
        const [example] = Object.values(await load(`${kind}.ts`, blocksOf(section, 'ts')[0]!));
        strategies[kind] = kind === 'MessageConverter' ? ['...', example] : [example, '...'];
        if (kind === 'SessionAttributeStore' || kind === 'FlashMapManager') strategies[kind] = [example];
      }
    });

    async function start(table = routes()) {
      const user = { locale: 'fr-CA', theme: 'dark', drafts: new Map(), inbox: [] };
      const served = await serve({ controllers: [table], strategies }, (app, mvc) =>
        app.use((ctx, next) => ((ctx.state['user'] = user), next())).use(mvc),
      );
      return { ...served, user };
    }

    it('leave out no kind', async () => {
      assert.deepEqual(Object.keys(strategies).sort(), Object.keys((await dispatcher()).strategies()).sort());
    });

    it('map, adapt, intercept and resolve errors', async () => {
      const { request } = await start(
        routes().get('/account/slow', () => Promise.reject(new DOMException('', 'TimeoutError'))),
      );
      assert.equal((await request('/go/home')).headers.location, 'https://example.com/');
      assert.equal((await request('/go/away')).status, 404);
      const { status, headers } = await request('/account/slow');
      assert.deepEqual([status, headers['cache-control']], [504, 'no-store']);
    });

    it('supply arguments, a locale and a theme', async () => {
      const { request } = await start(
        routes().get('/a', [Arg(Date), RequestParam('to', URL), Ctx()], (now, to, { mvc }) => {
          return new Set([now instanceof Date, to.host, mvc.locale(), mvc.theme()].map(String));
        }),
      );
      assert.deepEqual((await request('/a?to=https://example.com')).json, ['true', 'example.com', 'fr-CA', 'dark']);
      assert.equal((await request('/a?to=nowhere')).status, 400);
    });

    it('read, negotiate and write bodies', async () => {
      const { request } = await start(routes().post(['/list', '/api/list'], [RequestBody(Object)], (list) => list));
      const given = { headers: { 'content-type': 'text/uri-list', accept: 'text/uri-list' }, body: '#\r\na:1\r\n' };
      assert.equal((await request('POST /list', given)).text, 'a:1\r\n');
      assert.deepEqual((await request('POST /api/list', given)).json, ['a:1']);
    });

    it('drop empty files', async () => {
      const { url } = await start(
        routes().post('/files', [RequestPart('file', [File])], (files) => files.map(({ name }) => name)),
      );
      const body = new FormData();
      body.append('file', new File([], 'empty.txt'));
      body.append('file', new File(['x'], 'full.txt'));
      assert.deepEqual(await (await fetch(`${url}/files`, { method: 'POST', body })).json(), ['full.txt']);
    });

    it('name and find views, and keep session and flash attributes', async () => {
      const { request, user } = await start(
        routes()
          .with(Controller(), SessionAttributes('draft'))
          .post('/start', [Arg(Model), Arg(RedirectAttributes)], (model, redirect) => {
            model.set('draft', 'text');
            redirect.flashAttributes.set('name', 'Ada');
            return 'redirect:/end';
          })
          .get({ path: '/end', name: 'greeting' }, [Arg(Model), Arg(SessionStatus)], (model, status) => {
            assert.equal(model.get('draft'), 'text');
            status.setComplete();
          }),
      );
      assert.equal((await request('POST /start')).headers.location, '/end');
      assert.deepEqual([user.drafts.size, user.inbox.length], [1, 1]);
      assert.equal((await request('/end')).text, 'Hello, Ada');
      assert.deepEqual([user.drafts.size, user.inbox.length], [0, 0]);
    });
  });

  describe('of plugins', () => {
    const page = readFileSync('docs/plugins.md', 'utf8');

    it('page a list as CSV', async () => {
      const { Page, Pageable } = await load('index.js', blocksOf(page, 'js')[0]!);
      writeFileSync(join(folder, 'dispatcher.properties'), blocksOf(page, 'properties')[0]!);
      const table = routes().get(
        '/items',
        [Arg(Pageable)],
        (p: any) => new Page([{ at: p.offset, text: '="a"' }], p, 50),
      );
      const { request } = await serve({ controllers: [table], plugins: [folder] });
      const { text, headers } = await request('/items?page=1', { headers: { accept: 'text/csv' } });
      assert.deepEqual([text, headers['link']], [`"20","'=""a"""\r\n`, '<?page=2>; rel="next"']);
      assert.equal((await request('/items?page=x')).status, 400);
    });

    it('define a declaration, a marker and a condition', async () => {
      // Only the files that a tsconfig includes get its target, without which decorators are left for Node.
      const { code } = await (
        await import('esbuild')
      ).transform(blocksOf(page, 'ts')[0]!, { loader: 'ts', target: 'node20' });
      const { mvc } = await load('own.js', code);
      const { request } = await serve({}, (app) =>
        app.use((ctx, next) => ((ctx.state['user'] = { role: 'admin' }), next())).use(mvc),
      );
      const from = (host: string) => request('/ip', { headers: { host } });
      assert.deepEqual((await from('admin.example')).json, { ip: '127.0.0.1' });
      assert.equal((await from('ops.example')).status, 403);
      assert.equal((await from('www.example')).status, 404);
    });

    it('serve a batch by sub-requests', async () => {
      const { batch } = await load('batch.ts', blocksOf(page, 'ts')[1]!);
      const { request } = await serve({ controllers: [batch, routes().get('/api/a', () => 'A')] });
      assert.deepEqual((await request('POST /batch', { json: ['/api/a'] })).json, [{ status: 200, body: 'A' }]);
    });
  });
});
