import assert from 'node:assert/strict';
import {
  advice,
  Args,
  type DeclaredType,
  type DispatcherOptions,
  Int,
  type MessageConverter,
  PostMapping,
  RequestBody,
  RequestPart,
  RestController,
  RestControllerAdvice,
  routes,
} from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, type RequestOptions, serve, startupProblems } from '../../support/serve.js';
import { multipart, part, typed } from '../../core/exchange/support.js';

/** Serves one handler whose body has the type, and gives a function that posts to it. */
async function reading(type: DeclaredType, options: DispatcherOptions = {}) {
  const seen: any[] = [];
  const table = routes().post('/', [RequestBody(type)], (value) => void seen.push(value));
  const { request, errors } = await serve({ controllers: [table], ...options });
  const post = (sent: RequestOptions) => request('POST /', sent);
  const read = async (sent: RequestOptions) => {
    const answer = await post(sent);
    assert.ok(answer.status < 300, answer.text);
    return seen.pop();
  };
  return { post, read, errors };
}

describe('a JSON body', () => {
  it('is checked by its schema, without coercion', async () => {
    const { post, read } = await reading(z.object({ n: z.number() }).refine(async ({ n }) => Promise.resolve(n > 0)));
    assert.deepEqual(await read(typed('application/merge-patch+json', '{"n":1,"other":2}')), { n: 1 });
    assert.equal(assertProblem(await post({ json: { n: '1' } }), 400, 'VALIDATION_FAILED').errors[0].field, 'n');
    assertProblem(await post({ json: { n: 0 } }), 400, 'VALIDATION_FAILED');
  });

  it('is a 400 that names the fault if it is malformed', async () => {
    const { post } = await reading(Object);
    for (const text of ['{"a":', ' ', '{} {}']) {
      const { detail } = assertProblem(await post(typed('application/json', text)), 400, 'MALFORMED_REQUEST');
      assert.match(detail, /^The request body is not valid application\/json: ./);
    }
  });

  it('counts as absent if it is null, unless a schema is there to judge', async () => {
    assertProblem(await (await reading(Object)).post({ json: null }), 400, 'MISSING_VALUE');
    assert.equal(await (await reading(z.string().nullable())).read({ json: null }), null);
  });

  it('is converted to a plain type', async () => {
    assert.equal(await (await reading(Int)).read({ json: 7 }), 7);
    assert.equal(await (await reading(Boolean)).read({ json: false }), false);
    assert.deepEqual(await (await reading([Date])).read({ json: ['2026-12-24'] }), [new Date('2026-12-24')]);
    assert.deepEqual(await (await reading([String])).read({ json: [' a, b', '', 1] }), [' a, b', '', '1']);
  });

  it('is never bent to fit a plain type', async () => {
    const { post } = await reading([Int]);
    for (const json of [[1, null], [1.5], ['1,2'], [''], [[1]], { a: [1] }, 1]) {
      assertProblem(await post({ json }), 400, 'VALIDATION_FAILED');
    }
    assertProblem(await (await reading(Int)).post({ json: [1, 2] }), 400, 'VALIDATION_FAILED');
  });

  it('may not have keys that would change a prototype when it is merged', async () => {
    const { post, read } = await reading(Object);
    for (const text of ['{"__proto__":{"x":1}}', '[{"a":{"\\u005f_proto__":1}}]', '{"constructor":{"prototype":{}}}']) {
      const { detail } = assertProblem(await post(typed('application/json', text)), 400, 'MALFORMED_REQUEST');
      assert.match(detail, /forbidden key/);
    }
    const harmless = { constructor: { name: 'Ferrari' }, prototype: 1, text: '__proto__' };
    assert.deepEqual(await read({ json: harmless }), harmless);
  });
});

describe('a text or form body', () => {
  it('fills a string schema from text', async () => {
    const { post, read } = await reading(z.enum(['on', 'off']));
    assert.equal(await read(typed('text/plain', 'on')), 'on');
    assert.equal(await read({ json: 'off' }), 'off');
    assertProblem(await post(typed('text/plain', 'dim')), 400, 'VALIDATION_FAILED');
  });

  it('is read as a record that inherits nothing, or as URLSearchParams', async () => {
    const record = await (await reading(Object)).read({ form: 'a=1&b=x+y&a=2&__proto__=p&toString=t' });
    assert.deepEqual({ ...record }, { a: ['1', '2'], b: 'x y', toString: 't' });
    assert.equal(Object.getPrototypeOf(record), null);
    assert.deepEqual((await (await reading(URLSearchParams)).read({ form: 'a=1&a=%C3%A9' })).getAll('a'), ['1', 'é']);
  });

  it('has its escapes decoded in the declared charset', async () => {
    const sent = typed('application/x-www-form-urlencoded; charset=ISO-8859-1', 'a=%E9');
    assert.equal((await (await reading(Object)).read(sent)).a, 'é');
  });

  it('is nested and converted as its schema asks', async () => {
    const { post, read } = await reading(
      z.object({ n: z.number(), tags: z.array(z.string()), to: z.object({ ok: z.boolean() }) }),
    );
    assert.deepEqual(await read({ form: 'n=1&tags=a&to.ok=on' }), { n: 1, tags: ['a'], to: { ok: true } });
    const { errors } = assertProblem(await post({ form: 'n=x&tags=a&to[ok]=1' }), 400, 'VALIDATION_FAILED');
    assert.deepEqual(
      errors.map((error: any) => error.field),
      ['n'],
    );
  });
});

describe("an application's converter", () => {
  class Point {
    constructor(readonly x: number) {}
  }
  const converting = (converter: MessageConverter) => ({ strategies: { MessageConverter: ['...', converter] } });

  it('may be async, and may read a class', async () => {
    const { post, read, errors } = await reading(
      Point,
      converting({
        mediaTypes: ['application/x-point'],
        canRead: (type) => Promise.resolve(type === Point),
        async read(bytes) {
          const text = await new Blob([bytes]).text();
          if (text === 'bug') throw new TypeError('our fault');
          return new Point(JSON.parse(text));
        },
      }),
    );
    assert.deepEqual(await read(typed('application/x-point', '3')), new Point(3));
    assertProblem(await post(typed('application/x-point', '?')), 400, 'MALFORMED_REQUEST');
    assert.equal((await post({ json: 3 })).headers['accept'], 'application/x-point');
    assert.equal((await post(typed('application/x-point', 'bug'))).status, 500);
    assert.deepEqual(errors.map(String), ['TypeError: our fault']);
  });

  it('has its text converted if it is untyped', async () => {
    const { read } = await reading(
      [z.object({ n: z.number() })],
      converting({
        mediaTypes: ['text/csv'],
        untyped: true,
        canRead: () => true,
        read: (bytes) => Array.from(new TextDecoder().decode(bytes).split('\n'), (n) => ({ n })),
      }),
    );
    assert.deepEqual(await read(typed('text/csv', '1\n2')), [{ n: 1 }, { n: 2 }]);
  });

  it('is asked for at start-up if nothing reads the type', async () => {
    const [problem] = await startupProblems({ controllers: [routes().post('/', [RequestBody(Point)], () => 1)] });
    assert.match(problem!.message, /No MessageConverter reads Point/);
  });
});

describe('request body advice', () => {
  it('runs in order before the converter, and after it before the schema', async () => {
    const { read } = await reading(z.object({ steps: z.string() }), {
      advice: [
        advice({ order: 2 }).bodyAdvice({ afterBodyRead: (body) => ({ steps: `${body as string} second` }) }),
        advice({ order: 1 }).bodyAdvice({
          beforeBodyRead: (bytes) => Promise.resolve(Buffer.from(new TextDecoder().decode(bytes), 'base64')),
          afterBodyRead: (body) => Promise.resolve(`${body as string} first`),
        }),
        advice({ order: 3 }).bodyAdvice({ beforeBodyRead() {}, afterBodyRead() {} }),
      ],
    });
    assert.deepEqual(await read(typed('application/json', btoa('"sent"'))), { steps: 'sent first second' });
  });

  it('may supply a missing body, which the schema then checks', async () => {
    const supplying = (n: unknown) => advice().bodyAdvice({ handleEmptyBody: () => Promise.resolve(n) });
    const { read } = await reading(z.number(), { advice: [supplying(undefined), supplying(1), supplying(2)] });
    assert.equal(await read({}), 1);
    assertProblem(await (await reading(z.number(), { advice: [supplying('x')] })).post({}), 400, 'VALIDATION_FAILED');
  });

  it('may be a class, covers parts, and leaves out controllers that it does not select', async () => {
    @RestController()
    class Chosen {
      @PostMapping('/chosen')
      @Args(RequestPart('meta', Object))
      save(meta: unknown) {
        return { meta };
      }
    }
    @RestControllerAdvice({ assignableTypes: [Chosen] })
    class Labels {
      readonly #label = 'read';
      afterBodyRead(body: unknown, parameter: { name?: string }) {
        return [this.#label, parameter.name, body];
      }
    }
    const other = routes().post('/other', [RequestBody()], (body) => body);
    const { request } = await serve({ controllers: [Chosen, other], advice: [Labels] });
    const { json } = await request('POST /chosen', multipart(part('name="meta"', '1')));
    assert.deepEqual(json, { meta: ['read', 'meta', 1] });
    assert.deepEqual((await request('POST /other', { json: [1] })).json, [1]);
  });
});
