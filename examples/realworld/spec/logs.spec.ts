import assert from 'node:assert/strict';
import { guest, logged, signUp } from './api.js';
import { unique } from './client.js';

describe('The log', () => {
  it("has each request's id on the lines of the stores, also when requests overlap", async () => {
    const { publish } = await signUp();
    const ids = [unique('a'), unique('b'), unique('c')];
    const articles = await Promise.all(ids.map((id) => publish({}, { 'x-request-id': id })));
    for (const [index, id] of ids.entries()) {
      const lines = logged.filter(({ requestId }) => requestId === id);
      assert.deepEqual(
        lines.flatMap(({ slug }) => slug ?? []),
        [articles[index]!.slug],
      );
      assert.equal(lines.filter(({ sql }) => sql === 'commit').length, 1);
      const { msg, method, route, status } = lines.at(-1)!;
      assert.deepEqual([msg, method, route, status], ['request', 'POST', '/api/articles', 201]);
    }
  });

  it('replaces an id that is not plain, and tells the client', async () => {
    const { response } = await guest.get('/api/tags', { headers: { 'x-request-id': '<b> c' } });
    assert.match(response.headers.get('x-request-id')!, /^[\da-f-]{36}$/);
  });

  it('has no password, hash or token', async () => {
    const { api, token } = await signUp();
    await api.get('/api/user');
    const text = JSON.stringify(logged);
    for (const secret of ['correct horse', '16384:8:5', token]) assert.ok(!text.includes(secret));
  });
});
