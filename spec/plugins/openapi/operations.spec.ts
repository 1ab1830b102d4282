import assert from 'node:assert/strict';
import {
  advice,
  Args,
  Controller,
  DeleteMapping,
  GetMapping,
  Int,
  MvcError,
  PathVariable,
  PostMapping,
  Principal,
  RequestBody,
  type RequestCondition,
  RequestParam,
  ResponseEntity,
  ResponseStatus,
  RestController,
  routes,
} from 'koa-webmvc';
import { Operation, Responds, returning, Returns, Security } from 'koa-webmvc/openapi';
import { ApiVersion } from 'koa-webmvc/versioning';
import { z } from 'zod';
import { serve, startupProblems } from '../../support/serve.js';
import { accepts, documentOf, jsonOf, ref } from './support.js';

const nothing = () => {};
const User = z.object({ name: z.string() }).meta({ id: 'User' });
const bearer = { type: 'http', scheme: 'bearer' } as const;
const problem = { 'application/problem+json': { schema: ref('ProblemDetail') } };

@RestController('/users')
@Operation({ tags: ['users'] })
@Security('bearer', bearer)
class Users {
  @GetMapping('/{id}')
  @Operation({ summary: 'One user', description: 'By *id*.', tags: ['reading'], deprecated: true })
  @Security(false)
  @Args(PathVariable('id', Int))
  @Returns(User)
  @Responds(404, 'No such user')
  show(_id: number) {
    return { name: 'Ann' };
  }

  @PostMapping({ consumes: 'application/json', produces: 'application/json' })
  @Operation({ id: 'register' })
  @Args(RequestBody(User))
  @Returns(User, { status: 201, description: 'The new user' })
  create(user: { name: string }) {
    return ResponseEntity.created('/users/1', user);
  }

  @DeleteMapping('/{id}')
  @Operation('Remove a user')
  @ResponseStatus(204)
  @Security('oauth', { type: 'oauth2', flows: {} }, { scopes: ['admin'] })
  @Security('bearer', bearer, { optional: true })
  remove() {}

  @GetMapping('/secret')
  @Operation({ hidden: true })
  secret() {}
}

describe('OpenAPI operations', () => {
  it("combine a handler's markers with its controller's", async () => {
    const { paths, components } = await documentOf(Users);
    const { parameters: _, ...show } = paths['/users/{id}'].get;
    assert.deepEqual(show, {
      operationId: 'Users.show',
      summary: 'One user',
      description: 'By *id*.',
      tags: ['users', 'reading'],
      deprecated: true,
      responses: {
        200: { description: 'OK', content: { 'application/json': { schema: ref('User') } } },
        400: { description: 'Bad Request', content: problem },
        404: { description: 'No such user', content: problem },
      },
    });
    assert.deepEqual(paths['/users/{id}'].delete.security, [{ oauth: ['admin'] }, { bearer: [] }, {}]);
    assert.deepEqual(paths['/users/{id}'].delete.responses, { 204: { description: 'No Content' } });
    assert.deepEqual(paths['/users'].post.security, [{ bearer: [] }]);
    assert.deepEqual(components.securitySchemes.bearer, bearer);
    assert.equal(paths['/users/secret'], undefined);
  });

  it('list the refusals that the declarations make possible, as they are really sent', async () => {
    const document = await documentOf(Users);
    const { operationId, responses } = document.paths['/users'].post;
    assert.deepEqual([operationId, Object.keys(responses)], ['register', ['201', '400', '401', '406', '415']]);

    const { request } = await serve({ controllers: [Users] });
    const answers = [
      await request('POST /users', { json: { name: 'Bo' } }),
      await request('POST /users', { json: {} }),
      await request('POST /users', { json: {}, headers: { accept: 'text/csv' } }),
      await request('POST /users', { form: 'name=Bo' }),
    ];
    assert.deepEqual(
      answers.map(({ status }) => status),
      [201, 400, 406, 415],
    );
    for (const { status, headers, json } of answers) {
      assert.ok(accepts(document, responses[status].content[headers['content-type']!.split(';')[0]!].schema, json));
    }
  });

  it('list 401 for a required principal', async () => {
    const { paths } = await documentOf(routes().get('/', [Principal()], nothing));
    assert.deepEqual(Object.keys(paths['/'].get.responses), ['200', '401']);
  });

  it('offer the media types that the converters write', async () => {
    const { paths } = await documentOf(
      routes()
        .get(
          '/text',
          returning(String, () => ''),
        )
        .get(
          '/count',
          returning(Int, () => 1),
        )
        .get(
          '/file',
          returning(File, () => new File([], 'a')),
        )
        .get(
          { path: '/csv', produces: 'text/csv' },
          returning([User], () => []),
        )
        .get(
          '/list',
          returning([User], () => []),
        )
        .get('/unknown', nothing),
    );
    assert.deepEqual(
      Object.values<any>(paths).map(({ get }) => Object.keys(get.responses[200].content).join()),
      [
        'text/plain,application/json',
        'application/json',
        'application/octet-stream',
        'text/csv',
        'application/json',
        'application/json',
      ],
    );
  });

  it('take a listed success instead of an assumed 200', async () => {
    const { paths } = await documentOf(routes().post('/', nothing, Responds(201, 'Made', User), Responds(303)));
    assert.deepEqual(paths['/'].post.responses, {
      201: { description: 'Made', content: { 'application/json': { schema: ref('User') } } },
      303: { description: 'See Other' },
    });
  });

  it("show an application's own error format in place of the problem documents", async () => {
    const Fault = z.object({ fault: z.string() }).meta({ id: 'Fault' });
    const errors = advice()
      .with(Responds('5XX', undefined, Fault))
      .exceptionHandler(
        MvcError,
        returning(Fault, (error) => ({ fault: error.message })),
        ResponseStatus(422),
      )
      .exceptionHandler(RangeError, nothing, Responds(416));
    const { paths } = await documentOf(routes().post('/', [RequestBody(User)], nothing), { advice: [errors] });
    const { responses } = paths['/'].post;
    assert.deepEqual(Object.keys(responses), ['200', '416', '422', '5XX']);
    assert.deepEqual([jsonOf(responses[422]), jsonOf(responses['5XX'])], [ref('Fault'), ref('Fault')]);
  });

  it('leave out views unless they ask to be shown', async () => {
    const pages = routes()
      .with(Controller())
      .get('/a', () => 'a')
      .get('/b', () => 'b', Operation({ hidden: false }));
    const { paths } = await documentOf(pages);
    assert.deepEqual(Object.keys(paths), ['/b']);
    assert.deepEqual(Object.keys(paths['/b'].get.responses[200].content), ['text/html']);
  });

  it('have unique ids', async () => {
    const { paths } = await documentOf(
      routes()
        .get('/line-items/{id}', nothing)
        .get({ path: ['/a', '/b'], name: 'letters' }, nothing),
    );
    assert.deepEqual(
      Object.values<any>(paths).map(({ get }) => get.operationId),
      ['getLineItemsById', 'letters', 'letters2'],
    );
  });

  it('keep a handler as it is under returning()', async () => {
    const double = (n: number) => n * 2;
    const table = routes()
      .get('/typed', [RequestParam('n', Int)], returning(Int, double))
      .get('/plain', [RequestParam('n', Int)], double);
    const { request } = await serve({ controllers: [table] });
    assert.equal((await request('/typed?n=4')).json, 8);
    assert.deepEqual(jsonOf((await documentOf(table)).paths['/plain'].get.responses[200]), {});
    const problems = await startupProblems({ controllers: [routes().get('/', returning(Int, double) as never)] });
    assert.equal(problems[0]!.code, 'UNDECLARED_PARAMETER');
  });

  it('refuse markers that would make the document invalid', () => {
    assert.throws(() => Responds(99), /not a status/);
    assert.throws(() => Security('my token', bearer), /takes a name/);
    assert.throws(() => Returns(undefined as never), /given undefined/);
  });
});

describe('Several handlers on one path and method', () => {
  it('merge their bodies by media type', async () => {
    const { paths } = await documentOf(
      routes()
        .put(
          { consumes: 'application/json', produces: 'application/json' },
          [RequestBody(User)],
          returning(User, (user) => user),
        )
        .put(
          { consumes: 'text/csv', produces: 'text/csv' },
          [RequestBody(String)],
          returning(String, (text) => text),
        ),
    );
    const content = { 'application/json': { schema: ref('User') }, 'text/csv': { schema: { type: 'string' } } };
    assert.deepEqual(paths['/'].put.requestBody, { required: true, content });
    assert.deepEqual(paths['/'].put.responses[200], { description: 'OK', content });
  });

  it('require only what all of them require, and allow what any allows', async () => {
    const q = RequestParam('q');
    const document = await documentOf(
      routes()
        .get(
          { params: 'view=count' },
          [q],
          returning(Int, () => 1),
          Operation('Count'),
          Security('bearer', bearer),
        )
        .get(
          { params: 'view=first' },
          [q],
          returning(User, () => ({ name: '' })),
          Operation({ deprecated: true }),
        )
        .get(
          '',
          [q],
          returning([User], () => []),
          Operation({ summary: 'List', tags: ['users'] }),
        ),
    );
    const { parameters, responses, description, deprecated, security, tags } = document.paths['/'].get;
    assert.deepEqual(
      parameters.map(({ name, required }) => [name, required]),
      [
        ['q', true],
        ['view', false],
      ],
    );
    assert.deepEqual(
      ['count', 'first', 'x'].map((view) => accepts(document, parameters[1].schema, view)),
      [true, true, false],
    );
    assert.equal(jsonOf(responses[200]).anyOf.length, 3);
    assert.equal(description, '- With `view=count`: Count\n- With `view=first` (deprecated): get\n- Otherwise: List');
    assert.deepEqual([deprecated, security, tags], [undefined, [{ bearer: [] }, {}], ['users']]);
  });

  it('show what their custom conditions ask for', async () => {
    const plan = (name: string): RequestCondition => ({
      kind: 'plan',
      description: `plan ${name}`,
      matches: (ctx) => ctx.get('X-Plan') === name,
      describe: () => [{ in: 'header', name: 'X-Plan', required: true, description: name }],
    });
    const { paths } = await documentOf(
      routes()
        .get({ conditions: plan('free') }, nothing)
        .get({ conditions: plan('paid') }, nothing),
    );
    assert.deepEqual(paths['/'].get.parameters, [
      { name: 'X-Plan', in: 'header', required: true, description: 'free; paid', schema: { type: 'string' } },
    ]);
  });

  it('show the version that chooses among them', async () => {
    const table = routes()
      .get({ conditions: ApiVersion('1') }, nothing)
      .get({ conditions: ApiVersion('2+') }, nothing);
    const { paths } = await documentOf(table, { plugins: ['koa-webmvc/versioning'] });
    assert.deepEqual(
      paths['/'].get.parameters.map((parameter) => [parameter.in, parameter.required]),
      [['header', true]],
    );
  });

  it('leave out a mapping for any method where it never runs', async () => {
    const { paths } = await documentOf(
      routes().request('/', nothing, Operation('Any')).get('/', nothing, Operation('Get')),
    );
    assert.deepEqual(
      [paths['/'].get.summary, paths['/'].get.description, paths['/'].put.summary],
      ['Get', undefined, 'Any'],
    );
  });
});
