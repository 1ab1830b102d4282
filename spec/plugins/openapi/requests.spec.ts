import assert from 'node:assert/strict';
import {
  Arg,
  type ArgumentResolver,
  CookieValue,
  Ctx,
  declareArgument,
  Int,
  MatrixVariable,
  ModelAttribute,
  PathVariable,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestPart,
  routes,
} from 'koa-webmvc';
import { z } from 'zod';
import { documentOf, jsonOf } from './support.js';

const nothing = () => {};
const string = { type: 'string' };
const binary = { type: 'string', format: 'binary' };
const FORM = 'application/x-www-form-urlencoded';

describe('OpenAPI paths', () => {
  it('types a declared variable, and lists one that no argument takes', async () => {
    const { paths } = await documentOf(routes('/shops/{shop}').get('/{id}', [PathVariable('id', Int)], nothing));
    assert.deepEqual(paths['/shops/{shop}/{id}'].get.parameters, [
      { name: 'shop', in: 'path', required: true, schema: string },
      { name: 'id', in: 'path', required: true, schema: { type: 'integer' } },
    ]);
  });

  it('writes expressions, wildcards and unusual text as OpenAPI can', async () => {
    const table = routes();
    const patterns = ['/', '/a/{id:\\d{3}}', '/b/{name}.{ext}', '/c/*/t?st', '/d/**', '/e/{*rest}', '/café/x:y/'];
    for (const pattern of patterns) table.get(pattern, nothing);
    const { paths } = await documentOf(table);
    assert.deepEqual(Object.keys(paths), [
      '/',
      '/a/{id}',
      '/b/{name}.{ext}',
      '/c/{wildcard}/t{wildcard2}st',
      '/d/{path}',
      '/e/{rest}',
      '/caf%C3%A9/x:y/',
    ]);
    assert.deepEqual(paths['/a/{id}'].get.parameters[0].schema, { type: 'string', pattern: '^(?:\\d{3})$' });
  });

  it('gives paths that differ only in the names of their variables one entry', async () => {
    const { paths } = await documentOf(
      routes()
        .get('/users/{id}', nothing)
        .delete('/users/{userId}', [PathVariable('userId', Int)], nothing),
    );
    assert.deepEqual(paths['/users/{id}'].delete.parameters, [
      { name: 'id', in: 'path', required: true, schema: { type: 'integer' } },
    ]);
  });

  it('lists an optional variable only where the pattern has it', async () => {
    const page = PathVariable('page', Int, { required: false });
    const { paths } = await documentOf(routes().get(['/news', '/news/{page}'], [page], nothing));
    assert.equal(paths['/news'].get.parameters, undefined);
    assert.equal(paths['/news/{page}'].get.parameters[0].required, true);
  });

  it('puts required matrix variables after their segments', async () => {
    const declarations = [
      MatrixVariable('year', Int),
      MatrixVariable('color', { pathVar: 'car' }),
      MatrixVariable('doors', Int, { required: false }),
    ];
    const { paths } = await documentOf(routes().get('/cars/{car}/price', declarations, nothing));
    assert.deepEqual(
      paths['/cars/{car}{color}/price{year}'].get.parameters.map(({ style }) => style),
      [undefined, 'matrix', 'matrix'],
    );
  });

  it('lists the usual methods for a mapping that takes any, and none that OpenAPI lacks', async () => {
    const table = routes()
      .request('/any', nothing)
      .request({ path: '/dav', method: ['PROPFIND', 'HEAD'] }, nothing);
    const { paths } = await documentOf(table, { handlers: { '/plain': nothing } });
    assert.deepEqual(Object.keys(paths), ['/any', '/dav']);
    assert.deepEqual(Object.keys(paths['/any']), ['get', 'post', 'put', 'patch', 'delete']);
    assert.deepEqual(paths['/dav'], { head: { operationId: 'headDav', responses: { 200: { description: 'OK' } } } });
  });
});

describe('OpenAPI parameters', () => {
  const parametersOf = async (declarations, options = {}) =>
    (await documentOf(routes().get('/', declarations, nothing), options)).paths['/'].get.parameters;

  it('come from the query, headers and cookies, with their types and defaults', async () => {
    assert.deepEqual(
      await parametersOf([
        RequestParam('q'),
        RequestParam('ids', [BigInt], { default: [1n] }),
        Arg('since', Date, { default: new Date(0) }),
        RequestHeader('X-Ratio', Number, { required: false }),
        CookieValue('flags', [Boolean]),
        RequestHeader('Accept'),
        RequestParam(),
        Ctx(),
      ]),
      [
        { name: 'q', in: 'query', required: true, schema: string },
        {
          name: 'ids',
          in: 'query',
          required: false,
          schema: { type: 'array', items: { type: 'integer' }, default: [1] },
        },
        {
          name: 'since',
          in: 'query',
          required: false,
          schema: { type: 'string', format: 'date-time', default: '1970-01-01T00:00:00.000Z' },
        },
        { name: 'X-Ratio', in: 'header', required: false, schema: { type: 'number' } },
        {
          name: 'flags',
          in: 'cookie',
          required: true,
          explode: false,
          schema: { type: 'array', items: { type: 'boolean' } },
        },
      ],
    );
  });

  it('are optional if their schema is', async () => {
    const parameters = await parametersOf([
      RequestParam('a', z.string()),
      RequestParam('b', z.string().optional()),
      RequestParam('c', z.number().default(3)),
      RequestParam('d', z.number().nullable()),
      RequestParam('e', z.coerce.string()),
    ]);
    assert.deepEqual(
      parameters.map(({ required }) => required),
      [true, false, false, false, true],
    );
  });

  it('spread the fields of a bound schema, which then is no component', async () => {
    const Filter = z.object({ shop: z.number(), q: z.string(), price: z.object({ max: z.number() }).optional() });
    const document = await documentOf(routes().get('/{shop}', [Arg(Filter.meta({ id: 'Filter' }))], nothing));
    const [shop, q, price] = document.paths['/{shop}'].get.parameters;
    assert.deepEqual(shop, { name: 'shop', in: 'path', required: true, schema: { type: 'number' } });
    assert.deepEqual(q, { name: 'q', in: 'query', required: true, schema: string });
    assert.deepEqual([price.required, price.style], [false, 'deepObject']);
    assert.deepEqual(Object.keys(document.components.schemas), ['ProblemDetail']);
  });

  it('spread a union, of whose fields only the shared ones are required', async () => {
    const Search = z.discriminatedUnion('by', [
      z.object({ by: z.literal('name'), name: z.string() }),
      z.object({ by: z.literal('age'), age: z.number() }),
    ]);
    const parameters = await parametersOf([Arg(Search)]);
    assert.deepEqual(Object.fromEntries(parameters.map(({ name, required }) => [name, required])), {
      by: true,
      name: false,
      age: false,
    });
  });

  it('include what conditions and model attribute methods ask for, each once', async () => {
    const table = routes()
      .modelAttribute('tenant', [RequestHeader('x-tenant')], (tenant) => tenant)
      .initBinder([], nothing)
      .get({ params: ['mode=fast', '!debug', 'a!=b'], headers: 'X-Tenant' }, [RequestParam('mode')], nothing);
    assert.deepEqual((await documentOf(table)).paths['/'].get.parameters, [
      { name: 'mode', in: 'query', required: true, schema: { type: 'string', const: 'fast' } },
      { name: 'x-tenant', in: 'header', required: true, schema: string },
    ]);
  });

  it("include what a third party's resolver describes", async () => {
    const resolver: ArgumentResolver = {
      supports: ({ kind }) => kind === 'Page',
      prepare: () => nothing,
      describe: () => [{ in: 'query', name: 'page', type: Int, default: 0, description: 'From 0.' }],
    };
    assert.deepEqual(
      await parametersOf([declareArgument('Page')], { strategies: { ArgumentResolver: [resolver, '...'] } }),
      [{ name: 'page', in: 'query', required: false, description: 'From 0.', schema: { type: 'integer', default: 0 } }],
    );
  });
});

describe('OpenAPI request bodies', () => {
  const User = z.object({ name: z.string() });
  const user = { type: 'object', properties: { name: string }, required: ['name'] };
  const post = async (declarations, mapping = {}, options = {}) =>
    (await documentOf(routes().post(mapping, declarations, nothing), options)).paths['/'].post;
  const typesOf = async (...args: Parameters<typeof post>) => Object.keys((await post(...args)).requestBody.content);

  it('have the schema, and are required unless declared otherwise', async () => {
    const { requestBody } = await post([RequestBody(User)]);
    assert.deepEqual([requestBody.required, jsonOf(requestBody)], [true, user]);
    assert.equal((await post([RequestBody(User, { required: false })])).requestBody.required, false);
  });

  it('list the media types that are consumed, or else those that the converters read', async () => {
    assert.deepEqual(await typesOf([RequestBody(User)]), ['application/json', FORM]);
    assert.deepEqual(await typesOf([RequestBody(User)], { consumes: `!${FORM}` }), ['application/json']);
    assert.deepEqual(await typesOf([RequestBody(User)], { consumes: 'application/x+json' }), ['application/x+json']);
    assert.deepEqual(await typesOf([RequestBody(String)]), ['text/plain']);
    assert.deepEqual(await typesOf([RequestBody(Uint8Array)]), ['application/octet-stream']);
    assert.deepEqual(await typesOf([Ctx()], { consumes: 'image/*' }), ['image/*']);
    assert.deepEqual(await typesOf([RequestBody([User])], {}, { plugins: ['koa-webmvc/xml'] }), [
      'application/json',
      'application/xml',
      'text/xml',
    ]);
  });

  it('show the parsed value of a handler that takes the bytes too', async () => {
    assert.deepEqual(jsonOf((await post([RequestBody(Uint8Array), RequestBody(User)])).requestBody), user);
  });

  it('gather files, parts and parameters into one multipart form', async () => {
    const { parameters, requestBody } = await post([
      RequestPart('cover'),
      RequestParam('pages', [File], { required: false }),
      RequestPart('author', User),
      RequestParam('title'),
    ]);
    const properties = { cover: binary, pages: { type: 'array', items: binary }, author: user, title: string };
    assert.equal(parameters, undefined);
    assert.deepEqual(requestBody, {
      required: true,
      content: {
        'multipart/form-data': { schema: { type: 'object', properties, required: ['cover', 'author', 'title'] } },
      },
    });
  });

  it('show a bound form, as multipart alone if it has a file', async () => {
    assert.deepEqual(await typesOf([ModelAttribute('user', User)]), [FORM, 'multipart/form-data']);
    assert.deepEqual(await typesOf([Arg(z.object({ photos: z.array(z.file()) }))]), ['multipart/form-data']);
  });

  it('leave parameters in the query unless there is a form', async () => {
    assert.equal((await post([RequestParam('name')])).parameters[0].in, 'query');
    assert.equal((await post([Arg(User), RequestBody(User)])).parameters[0].in, 'query');
    assert.deepEqual((await post([RequestParam('name')], { consumes: FORM })).requestBody.content, {
      [FORM]: { schema: user },
    });
  });
});
