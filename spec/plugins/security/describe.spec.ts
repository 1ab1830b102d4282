import assert from 'node:assert/strict';
import { Validator } from '@seriousme/openapi-schema-validator';
import { dispatcher, RequestHeader, routes } from 'koa-webmvc';
import openapi, { openApiDocument } from 'koa-webmvc/openapi';
import security, { apiKey, Authorize, CrossSite, fromState, Public, Roles, Scopes } from 'koa-webmvc/security';
import { checkPlugin } from 'koa-webmvc/testing';
import { byName, secured } from './support.js';

const ok = () => 'ok';
const sameTenant = (tenant: string) => tenant === 'a';
const table = routes()
  .get('/status', ok, Public())
  .get('/pages/{name}', ok)
  .get('/pages/{name}/history', ok)
  .get('/help/{topic}', ok)
  .post('/hook', ok, Public(), CrossSite())
  .delete('/help/all', ok, Authorize([RequestHeader('Tenant')], sameTenant), Roles('admin', 'staff'), Scopes('write'));
const properties = { 'security.public': '/help/**, /pages/home' };

describe('what koa-webmvc/security tells of its rules', () => {
  it('is in routes(), with all that security.public opens', async () => {
    const mvc = await dispatcher(secured({ controllers: [table], properties }));
    assert.deepEqual(Object.fromEntries(mvc.routes().map(({ pattern, facts }) => [pattern, facts])), {
      '/status': { access: 'public' },
      '/pages/{name}': { access: 'Authenticated(), but public at /pages/home' },
      '/pages/{name}/history': { access: 'Authenticated()' },
      '/help/{topic}': { access: 'public' },
      '/hook': { access: 'public', crossSite: 'allowed' },
      '/help/all': { access: 'Roles(admin, staff) and Scopes(write) and Authorize(sameTenant)' },
    });
  });

  it('is in explain(), for that very path', async () => {
    const mvc = await dispatcher(secured({ controllers: [table], properties }));
    assert.deepEqual((await mvc.explain('/pages/home')).facts, { access: 'public' });
    assert.deepEqual((await mvc.explain('/pages/plans')).facts, { access: 'Authenticated()' });
  });

  it('is in the OpenAPI document', async () => {
    const keys = ['X-Key', 'X-Old-Key'].map((header) => apiKey({ header, verify: ok }));
    const options = secured({ controllers: [table], properties, plugins: [openapi] }, byName, ...keys, fromState());
    const document: any = await openApiDocument(await dispatcher(options));
    assert.deepEqual(await new Validator().validate(structuredClone(document)), { valid: true });
    assert.deepEqual(document.components.securitySchemes, {
      bearer: { type: 'http', scheme: 'bearer' },
      apiKey: { type: 'apiKey', in: 'header', name: 'X-Key' },
      apiKey3: { type: 'apiKey', in: 'header', name: 'X-Old-Key' },
    });
    const summary = (path: string, method = 'get') => {
      const { security: ways, responses } = document.paths[path][method];
      return [ways[0], ways.length, Object.keys(responses).filter((status) => /^40[13]/.test(status))];
    };
    assert.deepEqual(summary('/status'), [{ bearer: [] }, 4, []]);
    assert.deepEqual(summary('/help/{topic}'), [{ bearer: [] }, 4, []]);
    assert.deepEqual(summary('/hook', 'post'), [{ bearer: [] }, 4, []]);
    assert.deepEqual(summary('/pages/{name}'), [{ bearer: [] }, 3, ['401']]);
    assert.deepEqual(summary('/help/all', 'delete'), [{ bearer: ['write'] }, 3, ['401', '403']]);
    assert.equal(document.paths['/help/all'].delete.parameters[0].name, 'Tenant');
  });
});

describe('the plugin koa-webmvc/security', () => {
  it('keeps the contracts of a plugin', async () => {
    await assert.doesNotReject(checkPlugin(security));
    await assert.doesNotReject(checkPlugin('koa-webmvc/security'));
  });
});
