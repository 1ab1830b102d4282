import assert from 'node:assert/strict';
import { defineMarker, GetMapping, RestController, routes, Use } from 'koa-webmvc';
import { CrossSite, Public, Roles } from 'koa-webmvc/security';
import { serve, startupProblems } from '../../support/serve.js';
import { as, secured } from './support.js';

const ok = () => 'ok';

describe('a rule in a place that takes none', () => {
  it('is refused as an argument of a table, a mapping or Use', () => {
    for (const make of [routes, RestController, GetMapping, Use] as Function[]) {
      assert.throws(() => make('/admin', Roles('admin')), /Roles\(…\) would be ignored/);
      assert.throws(() => make('/admin', [Roles('admin')]), /Roles\(…\) would be ignored/);
    }
    assert.throws(() => routes().get('/', ok, [Roles('admin')] as never), /is not a marker/);
  });

  it('may be given to a marker that implies it', async () => {
    const All = defineMarker(
      'All',
      (..._rules: ReturnType<typeof Roles>[]) => true,
      (...rules) => rules,
    );
    const { request } = await serve(secured({ controllers: [routes().get('/', ok, All(Roles('admin')))] }));
    assert.deepEqual([(await request('/', as('ann'))).status, (await request('/', as('bob'))).status], [200, 403]);
  });

  it('says what it is when it is called as middleware', () => {
    assert.throws(() => (Roles('admin') as Function)({}, ok), /Roles\(…\) is a marker, not middleware/);
  });
});

describe('Public() or CrossSite() in a with() between two routes', () => {
  it('gets a warning, since it opens the first route too', async () => {
    for (const marker of [Public(), CrossSite()]) {
      const controllers = [routes().get('/secret', ok).with(marker).get('/open', ok)];
      const [problem] = await startupProblems(secured({ controllers, properties: { 'warnings.fatal': true } }));
      assert.match(problem!.message, /stands between two routes/);
    }
  });
});

describe('an Authenticator list without the plugin', () => {
  it('stops start-up with the line that turns the plugin on', async () => {
    const [problem] = await startupProblems({ properties: { Authenticator: 'koa-webmvc/security#JwtAuthenticator' } });
    assert.match(problem!.remedy, /Plugin=\.\.\., koa-webmvc\/security /);
  });
});

describe('an interceptor that asks to run before the guard', () => {
  it('sees the requests that the guard refuses, as does one that asks to run before it', async () => {
    const seen: string[] = [];
    const named = (name: string, runsBefore?: string) => ({ name, runsBefore, preHandle: () => void seen.push(name) });
    const interceptors = [named('audit'), named('limit', 'SecurityGuard'), named('address', 'limit')];
    const { request } = await serve(secured({ controllers: [routes().get('/', ok)], interceptors }));
    assert.equal((await request('/')).status, 401);
    assert.deepEqual(seen, ['address', 'limit']);
  });
});
