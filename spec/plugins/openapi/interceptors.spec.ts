import assert from 'node:assert/strict';
import { routes } from 'koa-webmvc';
import { type RouteDescriber, Security } from 'koa-webmvc/openapi';
import { documentOf } from './support.js';

const nothing = () => {};
const bearer = { type: 'http', scheme: 'bearer' } as const;

describe('An interceptor that describes routes', () => {
  const guard: RouteDescriber = {
    include: '/admin/**',
    exclude: '/admin/status',
    preHandle: nothing,
    describeRoute: ({ methods }) => ({
      security: [{ name: 'token', scheme: bearer, scopes: methods[0] === 'GET' ? ['read'] : ['write'] }],
      errors: [{ status: 403, code: 'NOT_YOURS' }],
      inputs: [{ in: 'header', name: 'X-Tenant', required: true }],
    }),
  };

  it('adds its schemes, refusals and inputs to the routes that it covers', async () => {
    const table = routes()
      .request({ path: '/admin/{id}', method: ['GET', 'PUT'] }, nothing, Security('old', bearer))
      .get('/admin/status', nothing)
      .get('/other', nothing);
    const { paths, components } = await documentOf(table, { interceptors: [guard] });
    const { get, put } = paths['/admin/{id}'];
    assert.deepEqual([get.security, put.security], [[{ token: ['read'] }], [{ token: ['write'] }]]);
    assert.deepEqual(components.securitySchemes, { token: bearer });
    assert.deepEqual(Object.keys(get.responses), ['200', '400', '401', '403']);
    assert.equal(get.parameters[1].name, 'X-Tenant');
    for (const path of ['/admin/status', '/other']) assert.deepEqual(Object.keys(paths[path].get.responses), ['200']);
  });
});
