import assert from 'node:assert/strict';
import { RequestBody, routes } from 'koa-webmvc';
import { z } from 'zod';
import { serving } from '../../strategies/return-value-handler/answers.js';
import { serve } from '../../support/serve.js';

describe('a range of Accept with a parameter that the type lacks', () => {
  for (const mapping of ['/', { path: '/', produces: 'application/json' }]) {
    it(`can ask for it but not refuse it, ${typeof mapping === 'string' ? 'without' : 'with'} produces`, async () => {
      const { ask } = await serving(() => ({}), {}, mapping);
      for (const [accept, status] of Object.entries({
        'application/json, application/json;version=1;q=0': 200,
        '*/*, application/json;version=1;q=0': 200,
        '*/*, application/json;charset=utf-16;q=0': 200,
        'application/json;version=1': 200,
        'application/json;version=1;q=0': 406,
      }))
        assert.equal((await ask({ accept })).status, status, accept);
    });
  }

  it('does refuse a type that has the parameter', async () => {
    const { ask } = await serving(() => ({}), {}, { path: '/', produces: 'application/json;version=1' });
    assert.equal((await ask({ accept: 'application/json, application/json;version=1;q=0' })).status, 406);
  });
});

describe('the media types that a route takes', () => {
  const MERGE = 'application/merge-patch+json';
  const table = routes()
    .patch({ path: '/merge', consumes: MERGE }, () => {})
    .post({ path: '/merge', consumes: 'text/csv' }, () => {})
    .patch('/schema', [RequestBody(z.object({}))], () => {})
    .get('/plain', () => {});
  const sending = (type: string) => ({ body: '{}', headers: { 'content-type': type } });

  it('are in the Accept of a 415, also for a malformed Content-Type, and in Accept-Patch for a PATCH', async () => {
    const { request } = await serve({ controllers: [table] });
    for (const type of ['image/png', 'nonsense']) {
      const patch = await request('PATCH /merge', sending(type));
      assert.deepEqual([patch.status, patch.headers.accept, patch.headers['accept-patch']], [415, MERGE, MERGE]);
      const post = await request('POST /merge', sending(type));
      assert.deepEqual([post.status, post.headers.accept, post.headers['accept-patch']], [415, 'text/csv', undefined]);
      assert.match(
        String((await request('PATCH /schema', sending(type))).headers['accept-patch']),
        /application\/json/,
      );
    }
  });

  it('are in the Accept-Patch of OPTIONS', async () => {
    const { request } = await serve({ controllers: [table] });
    const offered = async (path: string) => (await request(`OPTIONS ${path}`)).headers['accept-patch'];
    assert.deepEqual([await offered('/merge'), await offered('/plain')], [MERGE, undefined]);
    assert.match(String(await offered('/schema')), /application\/json/);
  });
});
