import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import type Koa from 'koa';
import { dispatcher, routes } from 'koa-webmvc';
import { send } from '../../support/serve.js';

const require = createRequire(import.meta.url);

const BEFORE = {
  'nothing before it': () => {},
  'a status already set': (ctx) => (ctx.status = 202),
  'an earlier body': (ctx) => (ctx.body = { earlier: true }),
  'a Transfer-Encoding': (ctx) => ctx.set('Transfer-Encoding', 'chunked'),
};

for (const [version, name] of Object.entries({ 'Koa 3': 'koa', 'Koa 2': 'koa2' })) {
  describe(`on ${version}, a JSON result`, () => {
    /** What middleware around `answer` sees, and what the client gets. */
    async function observe(answer: Koa.Middleware, before: (ctx) => unknown, setUp = (_app: Koa) => {}) {
      const app: Koa = new (require(name))();
      setUp(app);
      let seen;
      app.use(async (ctx, next) => {
        before(ctx);
        await next();
        seen = [ctx.status, ctx.message, ctx.body, ctx.type, ctx.length, Object.entries(ctx.response.headers).join()];
        if (ctx.query['change']) ctx.body = 'a longer replacement';
      });
      const server = app.use(answer).listen(0, '127.0.0.1');
      await once(server, 'listening');
      try {
        const answers: unknown[] = [];
        for (const line of ['GET /', 'HEAD /', 'GET /?change=1']) {
          const { status, headers, text } = await send((server.address() as AddressInfo).port, line);
          answers.push([seen, status, { ...headers, date: '' }, text]);
        }
        return answers;
      } finally {
        server.close();
      }
    }

    const ours = () => dispatcher({ controllers: [routes().get('/', () => ({ a: 'é' }))] });
    const bySetters: Koa.Middleware = (ctx) => {
      ctx.type = 'json';
      ctx.body = '{"a":"é"}';
    };

    for (const [situation, before] of Object.entries(BEFORE)) {
      it(`leaves Koa as its own setters would, with ${situation}`, async () => {
        assert.deepEqual(await observe(await ours(), before), await observe(bySetters, before));
      });
    }

    it("goes through the application's own body setter, if it has one", async () => {
      const bodies: unknown[] = [];
      await observe(
        await ours(),
        () => {},
        (app) => {
          const inherited = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(app.response), 'body')!;
          Object.defineProperty(app.response, 'body', {
            ...inherited,
            set(body) {
              bodies.push(body);
              inherited.set!.call(this, body);
            },
          });
        },
      );
      assert.equal(bodies[0], '{"a":"é"}');
    });
  });
}
