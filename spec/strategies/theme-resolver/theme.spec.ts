import assert from 'node:assert/strict';
import { Ctx, type DispatcherOptions, routes } from 'koa-webmvc';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

const controllers = [
  routes()
    .get('/', [Ctx()], ({ mvc }) => mvc.theme())
    .post('/', [Ctx()], ({ mvc }) => mvc.setTheme('dark')),
];
const interceptors = ['koa-webmvc#ThemeChangeInterceptor'];
const inCookie = (properties = {}): DispatcherOptions => ({
  controllers,
  interceptors,
  strategies: { ThemeResolver: 'koa-webmvc#CookieThemeResolver' },
  properties,
});

describe('the theme', () => {
  it('is fixed by default', async () => {
    const { request } = await serve({ controllers, properties: { 'theme.default': 'light' } });
    assert.equal((await request('/?theme=dark', { headers: { cookie: 'theme=dark' } })).text, 'light');
    assertProblem(await request('POST /'), 500, 'NOT_CHANGEABLE');
    assert.equal((await startupProblems({ interceptors }))[0]!.code, 'NOT_CHANGEABLE');
  });

  it('holds at once and from then on, in a cookie', async () => {
    const { request } = await serve(inCookie());
    const jar = new Map();
    assert.equal((await request('/', { jar })).text, 'default');
    assert.equal((await request('/?theme=high-contrast', { jar })).text, 'high-contrast');
    assert.equal((await request('/', { jar })).text, 'high-contrast');
    await request('POST /', { jar });
    const later = await request('/', { jar });
    assert.equal(later.text, 'dark');
    assert.match(later.headers.vary!, /Cookie/);
  });

  it('is never a name that is unsafe in a path or in markup', async () => {
    const { request } = await serve(inCookie());
    for (const name of ['../x', '"><b>', 'a b', '', 'x'.repeat(65)].map(encodeURIComponent)) {
      assert.equal((await request(`/?theme=${name}`, { headers: { cookie: `theme=${name}` } })).text, 'default');
    }
  });

  it('is one of theme.supported, if that is set', async () => {
    const { request } = await serve(inCookie({ 'theme.supported': 'light, dark', 'theme.parameter': 'look' }));
    assert.equal((await request('/?look=dark')).text, 'dark');
    assert.equal((await request('/?look=pink', { headers: { cookie: 'theme=pink' } })).text, 'default');
  });
});
