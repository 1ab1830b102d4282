import assert from 'node:assert/strict';
import { Client, ClientCredentialsProvider, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import mount from 'koa-mount';
import { Principal, routes } from 'koa-webmvc';
import { jwt, Public, Roles, Scopes } from 'koa-webmvc/security';
import { OAuth2Server } from 'oauth2-mock-server';
import { assertProblem, serve } from '../../support/serve.js';
import { as, secured } from '../security/support.js';
import { connect, rpc, tool, withMcp } from './support.js';

const controllers = [
  routes()
    .get('/me', [Principal()], (user: any) => ({ name: user.sub }), Scopes('read'), tool('me'))
    .get('/hours', () => ({ open: 9 }), Public(), tool('hours'))
    .delete('/all', () => ({ done: true }), Roles('admin'), tool('wipe')),
];

describe('tools with the security plugin', () => {
  for (const base of ['', '/api']) {
    it(`tell a caller without a token where to get one, at ${base}/mcp`, async () => {
      const authenticator = jwt({ issuer: 'https://id.example', audience: 'shop', secret: 's'.repeat(32) });
      const { request, url } = await serve(secured(withMcp({ controllers }), authenticator), (app, mvc) =>
        app.use(mount(base || '/', mvc)),
      );
      const path = `${base}/.well-known/oauth-protected-resource/mcp`;
      const refusal = await request(`POST ${base}/mcp`, rpc('tools/list'));
      assertProblem(refusal, 401, 'UNAUTHENTICATED');
      assert.equal(refusal.headers['www-authenticate'], `Bearer resource_metadata="${url}${path}"`);
      assert.deepEqual((await request(path)).json, {
        resource: `${url}${base}/mcp`,
        authorization_servers: ['https://id.example'],
        scopes_supported: ['read'],
        bearer_methods_supported: ['header'],
      });
    });
  }

  it('let the official client find the authorization server and sign in', async () => {
    const provider = new OAuth2Server();
    await provider.issuer.keys.generate('ES256');
    await provider.start(0, '127.0.0.1');
    const client = new Client({ name: 'spec', version: '1' });
    try {
      const issuer = (provider.issuer.url = `http://127.0.0.1:${provider.address().port}`);
      provider.service.on('beforeTokenSigning', ({ payload }) => Object.assign(payload, { sub: 'agent', aud: 'shop' }));
      const options = secured(withMcp({ controllers }), jwt({ issuer, audience: 'shop' }));
      const { url } = await serve(options, (app, mvc) => app.use(mount('/api', mvc)));
      const authProvider = new ClientCredentialsProvider({
        clientId: 'agent',
        clientSecret: 'secret',
        expectedIssuer: issuer,
      });
      await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/api/mcp`), { authProvider }));
      assert.deepEqual((await client.callTool({ name: 'me' })).structuredContent, { name: 'agent' });
    } finally {
      await client.close();
      await provider.stop();
    }
  });

  it('do only what their caller may do over HTTP', async () => {
    const { url } = await serve(secured(withMcp({ controllers })));
    const [ann, bob] = [await connect(`${url}/mcp`, as('ann').headers), await connect(`${url}/mcp`, as('bob').headers)];
    assert.deepEqual(await Promise.all([ann.json('me'), bob.json('me')]), [{ name: 'ann' }, { name: 'bob' }]);
    assert.deepEqual(await ann.json('wipe'), { done: true });
    assert.equal((await bob.problem('wipe')).code, 'ACCESS_DENIED');
  });

  it('keep their own rules when the endpoint is public', async () => {
    const { url } = await serve(secured(withMcp({ controllers, properties: { 'security.public': '/mcp' } })));
    const { json, problem } = await connect(`${url}/mcp`);
    assert.deepEqual([await json('hours'), (await problem('me')).code], [{ open: 9 }, 'UNAUTHENTICATED']);
  });

  it('have no metadata without the plugin', async () => {
    const { request } = await serve(withMcp({}));
    assert.equal((await request('/.well-known/oauth-protected-resource/mcp')).status, 404);
  });
});
