import assert from 'node:assert/strict';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  Arg,
  BindingResult,
  Ctx,
  type DispatcherOptions,
  ModelAndView,
  ModelAndViewError,
  ModelAttribute,
  RequestParam,
  TemplateViewResolver,
} from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';
import { mount, pages } from './support.js';

const folder = new URL('templates/', import.meta.url);
const anyView = () =>
  pages().get('/', [RequestParam('view'), RequestParam()], (view, model) => new ModelAndView(view, model));
const options = (given: DispatcherOptions = {}): DispatcherOptions => ({
  controllers: [anyView()],
  ...given,
  properties: { 'view.folder': folder, ...given.properties },
});
const plainText = new TemplateViewResolver({
  folder,
  extension: 'txt',
  mediaType: 'text/plain',
  render: async (file, data) => (await readFile(file, 'utf8')).replace('{title}', String(data['title'])),
});

describe('eta templates', () => {
  it('are HTML in which what users typed stays text', async () => {
    const { request } = await serve(options());
    const answer = await request(`/?view=hello&title=${encodeURIComponent('<b>"é"</b>')}`);
    assert.equal(answer.headers['content-type'], 'text/html; charset=utf-8');
    assert.equal(answer.text, '<h1>&lt;b&gt;&quot;é&quot;&lt;/b&gt;</h1>');
  });

  it('print nothing for an absent value', async () => {
    assert.equal((await (await serve(options())).request('/?view=hello')).text, '<h1></h1>');
  });

  it('have layouts and includes, under any spelling of their name', async () => {
    const { request } = await serve(options());
    for (const view of ['owners/show', '/owners/show', 'owners/show.eta']) {
      assert.equal((await request(`/?view=${view}&name=Ann`)).text, '<main><h1>Ann</h1></main>');
    }
  });

  it('see the locale, the theme, the mount prefix, links and the path variables', async () => {
    const owners = pages().get({ path: '/owners/{id}', name: 'owner' }, () => 'standard');
    const { request } = await serve(options({ controllers: [owners] }), (app, mvc) => app.use(mount('/shop', mvc)));
    const answer = await request('/shop/owners/7', { headers: { 'accept-language': 'de-CH' } });
    assert.equal(answer.text, 'de-CH|default|/shop|/shop/owners/a%20b|7');
  });

  it('see what was typed into a form, and its errors', async () => {
    const Owner = z.object({ age: z.number() });
    const form = pages().post('/form', [ModelAttribute('owner', Owner), Arg(BindingResult)], () => {});
    const { request } = await serve(options({ controllers: [form] }));
    assert.equal((await request('POST /form', { form: 'age="old' })).text, '<input value="&quot;old">wrong');
    assert.equal((await request('POST /form', { form: 'age=7' })).text, '<input value="7">right');
  });

  it('take the type that the handler names', async () => {
    const feeds = pages()
      .get({ path: '/feed', produces: 'application/rss+xml' }, () => 'hello')
      .get('/preset', [Ctx()], (ctx) => ((ctx.type = 'image/svg+xml'), 'hello'));
    const { request } = await serve(options({ controllers: [feeds] }));
    assert.equal((await request('/feed')).headers['content-type'], 'application/rss+xml');
    assert.equal((await request('/preset')).headers['content-type'], 'image/svg+xml');
  });

  it('give a 500 with no part of the page when they fail', async () => {
    const { request, errors } = await serve(options());
    const answer = await request('/?view=broken');
    assert.deepEqual([answer.status, answer.text], [500, 'Internal Server Error']);
    assert.equal(errors[0].name, 'TypeError');
  });

  describe('when one is edited', () => {
    const { NODE_ENV } = process.env;
    let scratch: string;
    beforeEach(async () => (scratch = await mkdtemp(join(tmpdir(), 'views-'))));
    afterEach(async () => {
      if (NODE_ENV === undefined) delete process.env['NODE_ENV'];
      else process.env['NODE_ENV'] = NODE_ENV;
      await rm(scratch, { recursive: true });
    });

    for (const [environment, cache, shown] of [
      ['development', '', 'new'],
      ['production', '', 'old'],
      ['production', 'false', 'new'],
      ['development', 'true', 'old'],
    ] as const) {
      it(`show the ${shown} text in ${environment} with view.cache=${cache}`, async () => {
        process.env['NODE_ENV'] = environment;
        const properties = { 'view.folder': scratch, 'view.cache': cache, 'view.extension': 'html' };
        const { request } = await serve(options({ properties }));
        await writeFile(join(scratch, 'part.html'), 'old');
        await writeFile(join(scratch, 'page.html'), '<%~ include("part") %>');
        assert.equal((await request('/?view=page')).text, 'old');
        await writeFile(join(scratch, 'part.html'), 'new');
        assert.equal((await request('/?view=page')).text, shown);
      });
    }
  });
});

describe('finding a template', () => {
  it('lists every place for a missing view, in the log and not to the client', async () => {
    class Database {
      resolveViewName() {
        return undefined;
      }
    }
    const { request, errors } = await serve(options({ strategies: { ViewResolver: ['...', plainText, Database] } }));
    const answer = await request('/?view=nope');
    assertProblem(answer, 500, 'VIEW_NOT_FOUND');
    assert.doesNotMatch(answer.text, /templates/);
    const [eta, text] = ['nope.eta', 'nope.txt'].map((name) => fileURLToPath(new URL(name, folder)));
    assert.ok(errors[0].message.includes(`Looked in: ${eta}, ${text}, Database.`), errors[0].message);
  });

  it('never leaves the folder, nor shows a hidden file', async () => {
    const { request } = await serve(options());
    const outside = fileURLToPath(new URL('../outside', folder));
    const names = ['../outside', 'owners/../../outside', '/../outside', '..\\outside', '%2e%2e/outside', outside];
    for (const view of [...names, `file://${outside}`, '.hidden', 'hello\0', 'owners', '', 'x'.repeat(5000)]) {
      assertProblem(await request(`/?view=${encodeURIComponent(view)}`), 500, 'VIEW_NOT_FOUND');
    }
  });

  it('never leaves the folder by the default name', async () => {
    const { request } = await serve(options({ controllers: [pages().get('/**', () => {})] }));
    assert.equal((await request('/owners/list')).text, 'list');
    for (const path of ['/..%2Foutside', '/owners/..%2F..%2Foutside.eta', '/..%5Coutside']) {
      assertProblem(await request(path), 500, 'VIEW_NOT_FOUND');
    }
  });
});

describe('the choice of view by media type', () => {
  const accept = (type: string) => ({ headers: { accept: type } });
  const choices = (given?: DispatcherOptions) =>
    options({
      strategies: { ViewResolver: ['...', plainText] },
      properties: { 'view.alternatives': 'application/json' },
      ...given,
    });

  it('follows Accept, and prefers the first resolver', async () => {
    const { request } = await serve(choices());
    for (const [type, text] of Object.entries({
      '*/*': '<h1>Ann</h1>',
      'text/html,application/xml;q=0.9,*/*;q=0.8': '<h1>Ann</h1>',
      'text/*, text/html;q=0': 'Hello, Ann',
      'application/json': '{"view":"hello","title":"Ann"}',
    })) {
      const answer = await request('/?view=hello&title=Ann', accept(type));
      assert.equal(answer.text, text);
      assert.match(answer.headers.vary!, /\bAccept(,|$)/);
    }
  });

  it('follows a type that the handler names', async () => {
    const named = pages()
      .get({ path: '/produces', produces: 'text/plain' }, () => new ModelAndView('hello', { title: 1 }))
      .get('/preset', [Ctx()], (ctx) => ((ctx.type = 'json'), new ModelAndView('hello', { title: 1 })));
    const { request } = await serve(choices({ controllers: [named] }));
    assert.equal((await request('/produces')).text, 'Hello, 1');
    assert.equal((await request('/preset', accept('text/html'))).text, '{"title":1}');
  });

  it('is a 406 if no view is acceptable, except for an error page', async () => {
    const sorry = new ModelAndViewError(new ModelAndView('hello', { title: 'Sorry' }, { status: 409 }));
    const { request } = await serve(choices({ controllers: [anyView().get('/error', () => Promise.reject(sorry))] }));
    assertProblem(await request('/?view=hello', accept('image/png')), 406, 'NOT_ACCEPTABLE');
    const answer = await request('/error', accept('image/png'));
    assert.deepEqual([answer.status, answer.text], [409, '<h1>Sorry</h1>']);
  });

  it('sends the only view whatever Accept says', async () => {
    const { request } = await serve(options());
    assert.equal((await request('/?view=owners/list', accept('application/json'))).text, 'list');
  });

  it('does not give the bare model for a misspelt name', async () => {
    const { request } = await serve(choices());
    assertProblem(await request('/?view=helo', accept('application/json')), 500, 'VIEW_NOT_FOUND');
  });

  it('stops start-up for an alternative that is not one media type', async () => {
    const [problem] = await startupProblems({ properties: { 'view.alternatives': 'text/*' } });
    assert.equal(problem!.code, 'INVALID_SETTING');
  });
});
