import assert from 'node:assert/strict';
import { Arg, GetMapping, PathVariable, RestController, routes, UriBuilder } from 'koa-webmvc';
import { serve, startupProblems } from '../../support/serve.js';

describe('a link to a named mapping', () => {
  const linkTo = async (path: string | string[], variables?) => {
    const { mvc } = await serve({ controllers: [routes().get({ path, name: 'it' }, () => 1)] });
    return mvc.link('it', variables);
  };

  it("uses Class.method, or the controller's name and the mapping's", async () => {
    @RestController({ path: '/users', name: 'users' })
    class Users {
      @GetMapping('/') list() {}
      @GetMapping({ path: '/{id}', name: 'show' }) one() {}
    }
    const { mvc } = await serve({ controllers: [Users] });
    assert.deepEqual([mvc.link('Users.list'), mvc.link('users.show', { id: 0 })], ['/users', '/users/0']);
    assert.throws(() => mvc.link('users.shwo'), { code: 'INVALID_LINK', message: /Did you mean users\.show/ });
  });

  for (const [path, variables, expected] of [
    ['/café/a%23{b}', { b: 1 }, '/caf%C3%A9/a%231'],
    ['/a/', { tag: ['x y', 'z'], none: null, at: new Date(0) }, '/a/?tag=x%20y&tag=z&at=1970-01-01T00%3A00%3A00.000Z'],
    ['/{*rest}', { rest: '//other.example/a b' }, '/other.example/a%20b'],
    ['/a/**', {}, '/a'],
    [['/a', '/a/{id}'], { id: 1 }, '/a/1'],
    [['/a', '/a/{id}'], { id: null }, '/a'],
  ] as [string | string[], object, string][]) {
    it(`fills ${String(path)} to ${expected}`, async () => assert.equal(await linkTo(path, variables), expected));
  }

  for (const [path, variables] of [
    ['/{id}', {}],
    ['/{id}/posts', { id: '' }],
    ['/a/{id}', { id: '..' }],
    ['/{*id}', { id: 'a/../b' }],
    ['/*.txt', {}],
  ] as const) {
    it(`refuses ${path} with ${JSON.stringify(variables)}`, () =>
      assert.rejects(linkTo(path, variables), { code: 'INVALID_LINK' }));
  }

  it('leads back to the same value', async () => {
    const { mvc, request } = await serve({
      controllers: [routes().get({ path: '/{v}', name: 'it' }, [PathVariable('v')], (v) => ({ v }))],
    });
    for (const v of ['a/b', 'a;b=c', '100%', '?#', 'é 😀', '...'])
      assert.deepEqual((await request(mvc.link('it', { v }))).json, { v });
  });

  it('is absolute from a UriBuilder, as is a template', async () => {
    const table = routes().get({ path: '/', name: 'it' }, [Arg(UriBuilder)], (uri) => [
      uri.mapping('it'),
      uri.path('/a/{b}', { b: '/', c: 1 }),
    ]);
    const { request, url } = await serve({ controllers: [table] });
    assert.deepEqual((await request('/')).json, [`${url}/`, `${url}/a/%2F?c=1`]);
  });

  it('needs a name that only one handler has', async () => {
    const twice = routes()
      .get({ path: '/a', name: 'it' }, () => 1)
      .get({ path: '/b', name: 'it' }, () => 1);
    assert.match((await startupProblems({ controllers: [twice] }))[0]!.message, /The name it is also/);

    const version = (path: string) => {
      @RestController(path)
      class Users {
        @GetMapping() list() {}
      }
      return Users;
    };
    const { mvc } = await serve({ controllers: [version('/v1'), version('/v2')] });
    assert.throws(() => mvc.link('Users.list'), /several handlers \(\/v1, \/v2\)/);
  });
});
