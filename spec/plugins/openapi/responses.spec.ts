import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import {
  advice,
  DiskFile,
  Int,
  ResponseBody,
  ResponseBodyEmitter,
  ResponseEntity,
  ResponseStatus,
  routes,
  SseEmitter,
} from 'koa-webmvc';
import { Operation, Responds, returning, Security } from 'koa-webmvc/openapi';
import { z } from 'zod';
import { serve } from '../../support/serve.js';
import { accepts, documentOf, jsonOf, ref } from './support.js';

const User = z.object({ name: z.string() }).meta({ id: 'User' });
const ann = { name: 'Ann' };
const nothing = () => {};
const string = { type: 'string' };
const binary = { type: 'string', format: 'binary' };

const generator = (item: unknown) =>
  async function* () {
    yield item;
  };

function emitted<T extends ResponseBodyEmitter<any>>(emitter: T, item: unknown) {
  void emitter.send(item);
  emitter.complete();
  return emitter;
}

describe('An OpenAPI response has the media type that is sent, for', () => {
  const cases: [name: string, handler: () => unknown, type: any, produces: string | undefined, expected: object][] = [
    ['an object', () => ann, User, undefined, { 'application/json': ref('User') }],
    ['text', () => 'a', String, undefined, { 'text/plain': string, 'application/json': string }],
    [
      'an enum',
      () => 'a',
      z.enum(['a']),
      undefined,
      { 'text/plain': { ...string, enum: ['a'] }, 'application/json': { ...string, enum: ['a'] } },
    ],
    ['text of a named type', () => 'a,b', undefined, 'text/csv', { 'text/csv': string }],
    ['bytes', () => Buffer.from('a'), Uint8Array, undefined, { 'application/octet-stream': binary }],
    ['a file', () => new File(['a'], 'a'), File, undefined, { 'application/octet-stream': binary }],
    [
      'a file of a named type',
      () => DiskFile.open('LICENSE'),
      undefined,
      'application/pdf',
      { 'application/pdf': binary },
    ],
    [
      'a generator of values',
      generator(ann),
      [User],
      undefined,
      { 'application/json': { type: 'array', items: ref('User') }, 'application/x-ndjson': ref('User') },
    ],
    ['a generator of text', generator('a'), [String], undefined, { 'text/plain': string }],
    ['a generator of CSV', generator('a'), [String], 'text/csv', { 'text/csv': string }],
    [
      'a stream of bytes',
      () => Readable.from([Buffer.from('a')]),
      [Uint8Array],
      undefined,
      { 'application/octet-stream': binary },
    ],
    [
      'JSON lines',
      () => emitted(new ResponseBodyEmitter(), ann),
      [User],
      'application/x-ndjson',
      { 'application/x-ndjson': ref('User') },
    ],
    [
      'events',
      () => emitted(new SseEmitter(), { data: ann }),
      [User],
      'text/event-stream',
      { 'text/event-stream': ref('User') },
    ],
    [
      'events of any kind',
      () => emitted(new SseEmitter(), 'a'),
      undefined,
      'text/event-stream',
      { 'text/event-stream': string },
    ],
  ];
  for (const [name, handler, type, produces, expected] of cases) {
    it(name, async () => {
      const table = routes().get(
        { path: '/', ...(produces && { produces }) },
        handler as any,
        ...(type ? [ResponseBody(type) as any] : []),
      );
      const { content } = (await documentOf(table)).paths['/'].get.responses[200];
      assert.deepEqual(
        Object.fromEntries(Object.entries<any>(content).map(([key, { schema }]) => [key, schema])),
        expected,
      );

      const { request } = await serve({ controllers: [table] });
      for (const [accept, mediaType] of [
        ['*/*', Object.keys(content)[0]!],
        ...Object.keys(content).map((key) => [key, key]),
      ]) {
        assert.equal(
          (await request('/', { headers: { accept: accept! } })).headers['content-type']!.split(';')[0],
          mediaType,
        );
      }
    });
  }

  it('a stream that is declared by its class, or a generator that is not declared', async () => {
    const { paths } = await documentOf(
      routes()
        .get(
          '/a',
          returning(SseEmitter, () => new SseEmitter()),
        )
        .get(
          '/b',
          returning(Readable, () => Readable.from([])),
        )
        .get('/c', generator('a')),
    );
    assert.deepEqual(
      Object.values<any>(paths).map(({ get }) => Object.keys(get.responses[200].content).join()),
      ['text/event-stream', 'application/octet-stream', '*/*'],
    );
  });

  it('an exception handler that names what it produces', async () => {
    const errors = advice().exceptionHandler(
      { types: RangeError, produces: 'text/html' },
      () => '<p>No',
      ResponseStatus(422),
    );
    const { paths } = await documentOf(routes().get('/', nothing), { advice: [errors] });
    assert.deepEqual(paths['/'].get.responses[422].content, { 'text/html': { schema: string } });
  });
});

describe('ResponseBody(type) in OpenAPI', () => {
  it('describes what is written, even beside Returns', async () => {
    const Row = User.extend({ hash: z.string() });
    const table = routes().get(
      '/',
      returning(Row, () => ({ ...ann, hash: 'x' })) as () => typeof ann,
      ResponseBody(User),
    );
    const document = await documentOf(table);
    const { json } = await (await serve({ controllers: [table] })).request('/');
    assert.ok(accepts(document, jsonOf(document.paths['/'].get.responses[200]), json));
    assert.doesNotMatch(JSON.stringify(document), /hash/);
  });

  it('stands under the declared statuses', async () => {
    const created = () => ResponseEntity.created('/', ann);
    const { paths } = await documentOf(
      routes()
        .post('/a', () => ann, ResponseBody(User), ResponseStatus(202))
        .post('/b', created, ResponseBody(User), Responds(201, 'Made'))
        .post('/c', created, ResponseBody(User), Responds(200, 'Changed'), Responds(201))
        .post('/d', () => ann, ResponseBody(User), Responds(204), Responds(404)),
    );
    const withUser = ({ post }: any) =>
      Object.entries<any>(post.responses).map(
        ([status, { content }]) => `${status}${content?.['application/json']?.schema.$ref ? ' User' : ''}`,
      );
    assert.deepEqual(Object.values(paths).map(withUser), [
      ['202 User'],
      ['201 User'],
      ['200 User', '201 User'],
      ['200 User', '204', '404'],
    ]);
  });
});

describe('An OpenAPI document', () => {
  it('calls public what names no security scheme', async () => {
    const table = routes()
      .with(Security('key', { type: 'http', scheme: 'basic' }))
      .get('/a', nothing)
      .get('/b', nothing, Security(false));
    const { paths, security } = await documentOf(table);
    assert.deepEqual(
      Object.values<any>(paths).map(({ get }) => get.security ?? security),
      [[{ key: [] }], []],
    );
  });

  it('has a server, and a summary for each operation', async () => {
    const table = routes()
      .get({ path: '/a', name: 'Users.findAll' }, nothing)
      .get('/line-items/{id}', () => 1, ResponseBody(Int))
      .get('/c', nothing, Operation('Mine'));
    const { paths, servers } = await documentOf(table);
    assert.deepEqual(servers, [{ url: '/' }]);
    assert.deepEqual(
      Object.values<any>(paths).map(({ get }) => get.summary),
      ['Users find all', 'Get line items by id', 'Mine'],
    );
  });
});
