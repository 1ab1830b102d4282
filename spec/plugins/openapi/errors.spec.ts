import assert from 'node:assert/strict';
import {
  advice,
  Arg,
  defineError,
  Int,
  PathVariable,
  Principal,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestPart,
  ResponseBody,
  routes,
  Throws,
  Timeout,
  ValidationError,
} from 'koa-webmvc';
import { Responds } from 'koa-webmvc/openapi';
import { ApiVersion } from 'koa-webmvc/versioning';
import { z } from 'zod';
import { type RequestOptions, serve } from '../../support/serve.js';
import { accepts, documentOf, ref } from './support.js';

const Item = z.object({ name: z.string().min(2) }).meta({ id: 'Item' });
const OutOfStock = defineError('OUT_OF_STOCK', 409, z.object({ left: z.int(), instead: Item.optional() }));
const Closed = defineError('CLOSED', 409);
const nothing = () => {};

const problemOf = (response: any) => response.content['application/problem+json'].schema;

/** The codes of an operation, by status. */
function codesOf(document: any, operation: any) {
  const codeOf = ({ $ref }: any) => document.components.schemas[$ref.split('/').at(-1)].properties.code.const;
  const errors = Object.entries<any>(operation.responses).filter(([status]) => status >= '400');
  return Object.fromEntries(
    errors.map(([status, each]) => [status, (problemOf(each).anyOf ?? [problemOf(each)]).map(codeOf)]),
  );
}

describe('Errors in OpenAPI', () => {
  it('have a component for each code, with the declared fields', async () => {
    const document = await documentOf(routes().post('/', nothing, Throws(OutOfStock, Closed)));
    assert.deepEqual(problemOf(document.paths['/'].post.responses[409]), {
      anyOf: [ref('OutOfStockProblem'), ref('ClosedProblem')],
    });
    const { properties, required } = document.components.schemas.OutOfStockProblem;
    assert.deepEqual([properties.left, properties.instead], [{ type: 'integer' }, ref('Item')]);
    assert.deepEqual(required, ['type', 'status', 'code', 'left']);
  });

  it("are those of a route's own arguments", async () => {
    const document = await documentOf(
      routes()
        .get('/none', nothing, Throws(Closed))
        .get('/{id}', [PathVariable('id', Int), Principal()], nothing)
        .post('/', [RequestBody(Item)], nothing),
    );
    const { paths } = document;
    assert.deepEqual(codesOf(document, paths['/none'].get), { 409: ['CLOSED'] });
    assert.deepEqual(codesOf(document, paths['/{id}'].get), {
      400: ['TYPE_MISMATCH', 'MALFORMED_REQUEST'],
      401: ['UNAUTHENTICATED'],
    });
    assert.deepEqual(codesOf(document, paths['/'].post), {
      400: ['VALIDATION_FAILED', 'MISSING_VALUE', 'MALFORMED_REQUEST', 'LIMIT_EXCEEDED'],
      413: ['LIMIT_EXCEEDED'],
      415: ['UNSUPPORTED_MEDIA_TYPE'],
    });
  });

  it('include those of a time limit and of a condition', async () => {
    const table = routes()
      .with(Timeout('1ms'), Throws(Closed))
      .get('/slow', () => new Promise(nothing))
      .get({ path: '/versioned', conditions: ApiVersion('1') }, nothing, Timeout(0));
    const options = { plugins: ['koa-webmvc/versioning'] };
    const document = await documentOf(table, options);
    const [slow, versioned] = [document.paths['/slow'].get, document.paths['/versioned'].get];
    const { request } = await serve({ controllers: [table], ...options });
    assert.ok(accepts(document, problemOf(slow.responses[503]), (await request('/slow')).json));
    assert.ok(accepts(document, problemOf(versioned.responses[400]), (await request('/versioned')).json));
    assert.equal(versioned.responses[503], undefined);
  });

  for (const fieldCodes of [false, true]) {
    it(`fit what is sent, with errors.fieldCodes=${fieldCodes}`, async () => {
      const table = routes()
        .post('/body', [RequestBody(Item)], () => Promise.reject(new OutOfStock({ left: 1 })), Throws(OutOfStock))
        .post('/number', [RequestBody(Int)], nothing)
        .post('/part', [RequestPart('item', Item), RequestPart('n', Int)], nothing)
        .get('/named', [RequestParam('n', z.int().min(1)), RequestHeader('X-A')], nothing)
        .get('/list', [RequestParam('n', [Int])], nothing)
        .get('/form/{name}', [Arg(Item.extend({ at: z.date().min(new Date(0)) }))], nothing)
        .get({ path: '/view', params: 'full', produces: 'text/csv' }, nothing);
      const options = { properties: { 'errors.fieldCodes': fieldCodes, 'body.limit': '1kb', 'parameters.limit': 5 } };
      const document = await documentOf(table, options);
      const { request } = await serve({ controllers: [table], ...options });
      const typed = (type: string, body: string) => ({ body, headers: { 'content-type': type } });
      const parts = (fields: object) =>
        typed(
          'multipart/form-data; boundary=b',
          `${Object.entries(fields)
            .map(([name, value]) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`)
            .join('')}--b--\r\n`,
        );
      const requests: [string, RequestOptions?][] = [
        ['POST /body', { json: { name: 'Tea' } }],
        ['POST /body', { json: { name: 'T' } }],
        ['POST /body'],
        ['POST /body', typed('application/json', '{')],
        ['POST /body', typed('image/png', 'x')],
        ['POST /body', { json: 'x'.repeat(2000) }],
        ['POST /body', typed('application/json', '['.repeat(200) + ']'.repeat(200))],
        ['POST /number', { json: 'x' }],
        ['POST /part', parts({ item: '{}', n: 1 })],
        ['POST /part', parts({ item: '{"name":"Tea"}', n: 'x' })],
        ['POST /part', parts({ n: 1 })],
        ['GET /named?n=x'],
        ['GET /named?n=0'],
        ['GET /named?n=1'],
        ['GET /list?n=1&n=x'],
        ['GET /list?n=1&n=1&n=1&n=1&n=1&n=1'],
        ['GET /form/a?at=1900-01-01'],
        ['GET /form/%ff'],
        ['GET /view'],
        ['GET /view?full', { headers: { accept: 'image/png' } }],
      ];
      const seen = new Set();
      for (const [line, given] of requests) {
        const { status, json, text } = await request(line, given);
        const [method, path] = line.split(/[ ?]/);
        const response =
          document.paths[path!.replace(/(?<=form\/).*/, '{name}')][method!.toLowerCase()].responses[status];
        assert.ok(response && accepts(document, problemOf(response), json), `${line}: ${text}`);
        seen.add(json.code);
      }
      assert.equal(seen.size, 9);
      const { items } = document.components.schemas.ValidationFailedProblem.properties.errors;
      assert.deepEqual(Object.keys(items.properties), ['field', 'message', ...(fieldCodes ? ['code', 'bounds'] : [])]);
    });
  }

  it('share one schema, whose field errors have no code, while the application declares none', async () => {
    const { components } = await documentOf(routes().post('/', [RequestBody(Item)], nothing));
    assert.deepEqual(Object.keys(components.schemas), ['Item', 'ProblemDetail']);
    assert.deepEqual(Object.keys(components.schemas.ProblemDetail.properties.errors.items.properties), [
      'field',
      'message',
    ]);
  });

  it('include the bodies that are declared for a status, beside its problem documents', async () => {
    const never = (): never => assert.fail();
    const { paths } = await documentOf(
      routes()
        .put(
          '/',
          never,
          ResponseBody(Int),
          ResponseBody(Item, { status: 409 }),
          ResponseBody(Item, { status: 201 }),
          Throws(Closed),
        )
        .post('/', never, ResponseBody(Item, { status: 201 }), Responds(201, 'Made')),
    );
    const item = { 'application/json': { schema: ref('Item') } };
    assert.deepEqual(Object.keys(paths['/'].put.responses), ['200', '201', '409']);
    assert.deepEqual(paths['/'].put.responses[409].content, {
      ...item,
      'application/problem+json': { schema: ref('ClosedProblem') },
    });
    assert.deepEqual(paths['/'].post.responses, { 201: { description: 'Made', content: item } });
  });

  it('lose a code that an exception handler rewords, and keep one beside Responds', async () => {
    const table = routes().post('/', [RequestBody(Item)], nothing, Throws(Closed), Responds(409, 'Not now'));
    const document = await documentOf(table, { advice: [advice().exceptionHandler(ValidationError, nothing)] });
    const { post } = document.paths['/'];
    assert.deepEqual(codesOf(document, post)[400], ['MISSING_VALUE', 'MALFORMED_REQUEST', 'LIMIT_EXCEEDED']);
    assert.equal(post.responses[409].description, 'Not now');
    assert.deepEqual(problemOf(post.responses[409]).anyOf, [ref('ClosedProblem'), ref('ProblemDetail')]);
  });
});
