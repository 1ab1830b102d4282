import assert from 'node:assert/strict';
import Router from '@koa/router';
import { context, ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace-node';
import Koa, { type Context } from 'koa';
import mount from 'koa-mount';
import {
  Args,
  Ctx,
  dispatcher,
  type DispatcherOptions,
  ExceptionHandler,
  GetMapping,
  Int,
  PathVariable,
  ResponseEntity,
  RestController,
  routes,
} from 'koa-webmvc';
import otel from 'koa-webmvc/otel';
import { mockMvc } from 'koa-webmvc/testing';
import { eventually, serve } from '../../support/serve.js';
import { useSdk } from './sdk.js';

class SoldOut extends Error {}

const tracer = () => trace.getTracer('spec');
const work = (name: string) => tracer().startSpan(name).end();
const parentOf = (span: ReadableSpan) => span.parentSpanContext?.spanId;
const idOf = (span: ReadableSpan) => span.spanContext().spanId;
const exceptionsOf = ({ events }: ReadableSpan) =>
  events.map(
    ({ attributes }) => `${String(attributes!['exception.type'])}: ${String(attributes!['exception.message'])}`,
  );
const fail = (thrown: unknown) => () => {
  throw thrown;
};

@RestController('/orders')
class Orders {
  @GetMapping('/{id}')
  @Args(PathVariable('id', Int), Ctx())
  async show(id: number, ctx: Context) {
    await Promise.resolve();
    work('query');
    if (id === 404) ctx.throw(404, 'No such order');
    if (id === 409) throw new SoldOut('None left');
    if (id === 500) throw new RangeError('Broken');
    return { id };
  }

  @ExceptionHandler(SoldOut)
  soldOut() {
    return new ResponseEntity({}, { status: 409 });
  }
}

const shop = (options?: DispatcherOptions, stack?: Parameters<typeof serve>[1]) =>
  serve({ controllers: [Orders], plugins: [otel], ...options }, stack);

describe('koa-webmvc/otel without an SDK', () => {
  it('changes no answer', async () => {
    const { request, errors } = await shop();
    assert.deepEqual((await request('/orders/1')).json, { id: 1 });
    assert.equal((await request('/orders/500')).status, 500);
    assert.equal(errors.length, 1);
  });
});

describe('koa-webmvc/otel', () => {
  const { spans, durations } = useSdk();
  const assertRoute = async (name: string) => {
    const found = await spans();
    assert.deepEqual([found.server.name, found.server.attributes['http.route']], [name, name.split(' ')[1]]);
    return found;
  };

  it("names the server span after the route, and nests the handler's span and its work under it", async () => {
    await (await shop()).request('/orders/7?x=1');
    const { server, handler, inner } = await assertRoute('GET /orders/{id}');
    assert.deepEqual(
      inner.map((span) => [span.name, parentOf(span), span.status.code]),
      [
        ['query', idOf(handler), SpanStatusCode.UNSET],
        ['Orders.show', idOf(server), SpanStatusCode.UNSET],
      ],
    );
    assert.deepEqual(handler.attributes, { 'http.route': '/orders/{id}', 'code.function.name': 'Orders.show' });
  });

  it("traces a router's routes, nested and mounted", async () => {
    const pets = new Router().get('/:id', (ctx) => void (ctx.body = 'Rex')).post('/', fail(new Error('Full')));
    const routers = [new Router({ prefix: '/v1' }).use('/pets', pets.routes())];
    const { request } = await shop({ routers }, (app, mvc) => app.use(mount('/api', mvc)));
    assert.equal((await request('/api/v1/pets/3')).text, 'Rex');
    const { server, handler } = await assertRoute('GET /api/v1/pets/:id');
    assert.deepEqual([handler.name, parentOf(handler)], ['handler /api/v1/pets/:id', idOf(server)]);
    await request('POST /api/v1/pets');
    assert.deepEqual(exceptionsOf((await assertRoute('POST /api/v1/pets')).handler), ['Error: Full']);
    await request('/api/orders/1');
    await assertRoute('GET /api/orders/{id}');
  });

  for (const [status, exception, handlerCode, serverCode] of [
    [500, 'RangeError: Broken', SpanStatusCode.ERROR, SpanStatusCode.ERROR],
    [409, 'SoldOut: None left', SpanStatusCode.ERROR, SpanStatusCode.UNSET],
    [404, 'NotFoundError: No such order', SpanStatusCode.UNSET, SpanStatusCode.UNSET],
  ] as const) {
    it(`records once the handler's error that ends in a ${status}`, async () => {
      assert.equal((await (await shop()).request(`/orders/${status}`)).status, status);
      const { server, handler } = await assertRoute('GET /orders/{id}');
      assert.deepEqual([exceptionsOf(handler), handler.status.code], [[exception], handlerCode]);
      assert.deepEqual([exceptionsOf(server), server.status.code], [[], serverCode]);
    });
  }

  it('records a thrown value that is not an Error', async () => {
    const { request } = await shop({ controllers: [routes().get('/text', fail('Oh')).get('/null', fail(null))] });
    for (const [path, exception] of Object.entries({ '/text': '_OTHER: Oh', '/null': '_OTHER: Not an Error' })) {
      assert.equal((await request(path)).status, 500);
      const { server, handler } = await spans();
      assert.deepEqual([exceptionsOf(handler), exceptionsOf(server)], [[exception], []]);
    }
  });

  it("covers other around hooks, so a failed commit is the handler's error", async () => {
    await (
      await shop({ interceptors: [{ around: (_c, _h, proceed) => proceed().then(fail(new Error('No commit'))) }] })
    ).request('/orders/1');
    assert.deepEqual(exceptionsOf((await spans()).handler), ['Error: No commit']);
  });

  it('records on the server span a 5xx from outside the handler', async () => {
    await (await shop({ interceptors: [{ preHandle: fail(new Error('No guard')) }] })).request('/orders/1');
    assert.deepEqual(exceptionsOf((await assertRoute('GET /orders/{id}')).server), ['Error: No guard']);
  });

  it('gives the route, and no handler span, to a request that never reaches its handler', async () => {
    const { request } = await shop({
      interceptors: [{ preHandle: (ctx) => !ctx.get('x-refuse') }],
      cors: { '/**': { origins: ['https://shop.example'] } },
      handlers: { '/old': { handleRequest: fail(new Error('Not to be called')), getLastModified: () => new Date(0) } },
    });
    const preflight = { origin: 'https://shop.example', 'access-control-request-method': 'GET' };
    for (const [line, headers, status, name] of [
      ['/orders/x', {}, 400, 'GET /orders/{id}'],
      ['/orders/1', { 'x-refuse': '1' }, 403, 'GET /orders/{id}'],
      ['/orders/1', { origin: 'https://other.example' }, 403, 'GET /orders/{id}'],
      ['OPTIONS /orders/1', preflight, 200, 'OPTIONS /orders/{id}'],
      ['/old', { 'if-modified-since': new Date(1e6).toUTCString() }, 304, 'GET /old'],
      ['/nowhere', {}, 404, 'GET'],
      ['PUT /orders/1', {}, 405, 'PUT'],
    ] as const) {
      assert.equal((await request(line, { headers })).status, status);
      const { server, inner } = await assertRoute(name);
      assert.deepEqual([inner, server.events, server.status.code], [[], [], SpanStatusCode.UNSET]);
    }
  });

  it('names a streamed response, whose items are made under the span of the handler', async () => {
    const feed = routes().get('/feed', async function* () {
      yield 'a';
      work('item');
      yield 'b';
    });
    assert.equal((await (await shop({ controllers: [feed] })).request('/feed')).text, 'ab');
    const { handler, inner } = await assertRoute('GET /feed');
    assert.equal(parentOf(inner.find(({ name }) => name === 'item')!), idOf(handler));
  });

  it('keeps the route that the client asked for through a forward', async () => {
    const latest = routes().get('/latest', [Ctx()], (ctx) => ctx.mvc.forward('/orders/9'));
    assert.deepEqual((await (await shop({ controllers: [Orders, latest] })).request('/latest')).json, { id: 9 });
    assert.ok((await assertRoute('GET /latest')).inner.some(({ name }) => name === 'Orders.show'));
  });

  it('takes the route of the dispatcher that a request is passed on to', async () => {
    const first = await dispatcher({ plugins: [otel], handlers: { '/**': (_ctx, next) => next() } });
    await (await shop({}, (app, mvc) => app.use(first).use(mvc))).request('/orders/1');
    await assertRoute('GET /orders/{id}');
  });

  it('takes no route from explain()', async () => {
    const { request } = await shop({}, (app, mvc) =>
      app.use(async (ctx) => (ctx.body = await mvc.explain('GET /orders/1'))),
    );
    await request('/why');
    await assertRoute('GET');
  });

  it("names the server span, not an earlier middleware's", async () => {
    const traced: Koa.Middleware = (_ctx, next) =>
      tracer().startActiveSpan('outer', (span) => next().finally(() => span.end()));
    await (await shop({}, (app, mvc) => app.use(traced).use(mvc))).request('/orders/1');
    const { handler, inner } = await assertRoute('GET /orders/{id}');
    assert.equal(parentOf(handler), idOf(inner.find(({ name }) => name === 'outer')!));
  });

  it("names a server span of the application's own, where there is no HTTP instrumentation", async () => {
    const { mvc } = await shop();
    const rootOptions = { kind: SpanKind.SERVER, root: true };
    const traced: Koa.Middleware = (_ctx, next) =>
      context.with(ROOT_CONTEXT, () =>
        tracer().startActiveSpan('own', rootOptions, (span) => next().finally(() => span.end())),
      );
    await mockMvc(new Koa().use(traced).use(mvc)).fetch('/orders/1');
    assert.equal((await assertRoute('GET /orders/{id}')).server.instrumentationScope.name, 'spec');
  });

  it('puts the route on the HTTP metrics, also for a request that is not sampled', async () => {
    const { request } = await shop();
    await request('/orders/1');
    await request('/orders/2', { headers: { traceparent: `00-${'1'.repeat(32)}-${'2'.repeat(16)}-00` } });
    await request('/orders/x');
    await request('/nowhere');
    await eventually(async () =>
      assert.deepEqual(await durations(), [
        ['/orders/{id}', 200, 2],
        ['/orders/{id}', 400, 1],
        [undefined, 404, 1],
      ]),
    );
  });
});
