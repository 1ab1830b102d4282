import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import { DeferredResult, type HandlerInterceptor, routes, SseEmitter } from 'koa-webmvc';
import { eventually } from '../../../support/serve.js';
import { host, HOSTS } from './hosts.js';

const [request, transaction] = [new AsyncLocalStorage<string>(), new AsyncLocalStorage<string>()];
const current = () => `${request.getStore()} ${transaction.getStore()}`;
const around: HandlerInterceptor = { around: (_ctx, _handler, proceed) => transaction.run('transaction', proceed) };

after(() => [request, transaction].forEach((storage) => storage.disable()));

for (const on of HOSTS.slice(0, 3)) {
  describe(`async context from middleware and an around hook, on ${on.name}`, () => {
    const serving = (handler: () => unknown) =>
      host({ controllers: [routes().get('/', handler)], interceptors: [around] }, on, (_ctx, next) =>
        request.run('request', next),
      );

    it('holds in every step of a generator, and in its finally when the client leaves', async () => {
      const seen = new Set<string>();
      let last: string | undefined;
      const { call } = await serving(async function* () {
        try {
          for (let step = 0; ; step++) {
            seen.add(current());
            yield `${'x'.repeat(100_000)} step ${step}\n`;
          }
        } finally {
          last = current();
        }
      });
      const client = call('/');
      await client.read('step 20');
      client.leave();
      await eventually(() => assert.equal(last, 'request transaction'));
      assert.deepEqual([...seen], ['request transaction']);
    });

    it("holds in an emitter's callback when the client leaves", async () => {
      let seen: string | undefined;
      const emitter = new SseEmitter().onCompletion(() => (seen = current()));
      const client = (await serving(() => emitter)).call('/');
      void emitter.send('hello');
      await client.read('hello');
      client.leave();
      await eventually(() => assert.equal(seen, 'request transaction'));
    });

    it("holds in a deferred result's callbacks, whoever settles it", async () => {
      let [seen, returned] = ['', false];
      const deferred = new DeferredResult().onCompletion(() => (seen = current()));
      const client = (await serving(() => ((returned = true), deferred))).call('/');
      await eventually(() => assert.ok(returned));
      await delay(1);
      request.run('another request', () => deferred.resolve('done'));
      assert.deepEqual([await client.read(), seen], ['done', 'request transaction']);

      const { call } = await serving(() => new DeferredResult({ timeout: 1, onTimeout: current }));
      assert.equal(await call('/').read(), 'request transaction');
    });
  });
}
