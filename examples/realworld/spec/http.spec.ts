import assert from 'node:assert/strict';
import { assertRefused, guest } from './api.js';

describe('The API', () => {
  it("gives the framework's refusals in its own format", async () => {
    const refusals = [
      await guest('POST /users', '{"user":'),
      await guest('POST /users'),
      await guest('POST /users', []),
      await guest('GET /articles?limit=many'),
      await guest('POST /users', 'a,b', { 'content-type': 'text/csv' }),
      await guest('PATCH /tags'),
    ];
    assert.deepEqual(
      refusals.map(({ status, json }) => `${status} ${Object.keys(json.errors).join()}`),
      ['422 request', '422 request', '422 body', '422 limit', '415 request', '405 request'],
    );
    assert.equal(refusals.at(-1)!.headers.get('allow'), 'GET, HEAD, OPTIONS');
  });

  it('refuses text that PostgreSQL cannot hold', async () => {
    assertRefused(await guest('GET /articles/a%00'), 422, 'slug', 'is invalid');
    assertRefused(await guest('GET /articles?tag=%00'), 422, 'tag', 'is invalid');
  });

  it('serves a front end on another origin, also when it refuses', async () => {
    const origin = 'https://front.example';
    const asking = {
      origin,
      'access-control-request-method': 'PUT',
      'access-control-request-headers': 'authorization',
    };
    const preflight = await guest('OPTIONS /user', undefined, asking);
    assert.match(preflight.headers.get('access-control-allow-headers')!, /authorization/i);
    const { status, headers } = await guest('PUT /user', {}, { origin });
    assert.deepEqual([status, headers.get('access-control-allow-origin')], [401, '*']);
  });

  it('describes itself', async () => {
    const { paths } = (await guest('GET /openapi.json')).json;
    assert.equal(Object.values<object>(paths).flatMap(Object.keys).length, 19);
    const { get, post } = paths['/api/articles'];
    assert.deepEqual([get.security, post.security], [[{ Token: [] }, {}], [{ Token: [] }]]);
    assert.deepEqual(Object.keys(post.responses), ['201', '422', '4XX']);
  });
});
