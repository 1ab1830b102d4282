import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { guest, signUp, url } from './api.js';
import { assertRefused, data } from './client.js';

/** For requests that the typed client would not compile. */
async function raw(line: string, body?: string, headers?: Record<string, string>) {
  const [method, path] = line.split(' ');
  const init = { method, body, headers: { 'content-type': 'application/json', ...headers } };
  const response = await fetch(`${url}/api${path}`, init);
  return { status: response.status, headers: response.headers, text: await response.text() };
}

describe('The API', () => {
  it("gives the framework's refusals in its own format", async () => {
    const refusals = [
      await raw('POST /users', '{"user":'),
      await raw('POST /users'),
      await raw('POST /users', '[]'),
      await raw('GET /articles?limit=many'),
      await raw('POST /users', 'a,b', { 'content-type': 'text/csv' }),
      await raw('PATCH /tags'),
    ];
    assert.deepEqual(
      refusals.map(({ status, text }) => `${status} ${Object.keys(JSON.parse(text).errors).join()}`),
      ['422 request', '422 request', '422 body', '422 limit', '415 request', '405 request'],
    );
    assert.equal(refusals.at(-1)!.headers.get('allow'), 'GET, HEAD, OPTIONS');
  });

  it('refuses text that PostgreSQL cannot hold', async () => {
    await assertRefused(guest.get('/api/articles/{slug}', { path: { slug: 'a\0' } }), 422, 'slug', 'is invalid');
    await assertRefused(guest.get('/api/articles', { query: { tag: '\0' } }), 422, 'tag', 'is invalid');
  });

  it('serves a front end on another origin, also when it refuses', async () => {
    const origin = 'https://front.example';
    const asking = {
      origin,
      'access-control-request-method': 'PUT',
      'access-control-request-headers': 'authorization',
    };
    const preflight = await raw('OPTIONS /user', undefined, asking);
    assert.match(preflight.headers.get('access-control-allow-headers')!, /authorization/i);
    const { status, response } = await guest.put('/api/user', { body: { user: {} }, headers: { origin } });
    assert.deepEqual([status, response.headers.get('access-control-allow-origin')], [401, '*']);

    const headers = { origin, 'sec-fetch-site': 'cross-site' };
    const { api, credentials } = await signUp();
    const stale = { ...headers, authorization: 'Token expired' };
    await data(guest.post('/api/users/login', { body: { user: credentials }, headers: stale }));
    await data(api.put('/api/user', { body: { user: { bio: 'Hello' } }, headers }));
  });
});

describe('The OpenAPI document', () => {
  it('has a page that anyone may open', async () => {
    const page = await fetch(`${url}/api/docs`);
    const script = /src="([^"]+)"/.exec(await page.text())![1]!;
    assert.deepEqual([page.status, (await fetch(new URL(script, page.url))).status], [200, 200]);
  });

  it('has every operation, with its security and statuses', async () => {
    const { paths } = JSON.parse((await raw('GET /openapi.json')).text);
    assert.equal(Object.values<object>(paths).flatMap(Object.keys).length, 19);
    const { get, post } = paths['/api/articles'];
    assert.deepEqual([get.security, post.security], [[{ Token: [] }, {}], [{ Token: [] }]]);
    assert.deepEqual(Object.keys(post.responses), ['201', '422', '4XX']);
  });

  it("has no errors under Redocly's recommended rules", async () => {
    const cwd = await mkdtemp(join(tmpdir(), 'conduit-'));
    try {
      await writeFile(join(cwd, 'openapi.json'), (await raw('GET /openapi.json')).text);
      const cli = createRequire(import.meta.url).resolve('@redocly/cli/bin/cli.js');
      const env = { ...process.env, REDOCLY_TELEMETRY: 'off', REDOCLY_SUPPRESS_UPDATE_NOTICE: 'true' };
      const args = [cli, 'lint', 'openapi.json', '--extends=recommended', '--format=json'];
      // It also exits with 1 if there are errors, which its report lists.
      const { stdout } = await promisify(execFile)(process.execPath, args, { cwd, env }).catch((failure) => failure);
      assert.equal(JSON.parse(stdout).totals.errors, 0, stdout);
    } finally {
      await rm(cwd, { recursive: true });
    }
  });
});
