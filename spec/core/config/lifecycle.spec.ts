import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { dispatcher, routes, type StrategyContext } from 'koa-webmvc';
import { serve, startupProblems } from '../../support/serve.js';

describe('init and close', () => {
  let log: string[];
  beforeEach(() => (log = []));

  const strategy = (name: string, ...failing: string[]) => {
    const step = (hook: string) => async () => {
      await setImmediate();
      log.push(`${name}.${hook}`);
      if (failing.includes(hook)) throw new Error(`${name} failed`);
    };
    return { name, preHandle() {}, init: step('init'), close: step('close') };
  };

  it('are awaited in turn, close in reverse and only once', async () => {
    const mvc = await dispatcher({ interceptors: [strategy('a'), strategy('b')] });
    assert.deepEqual(log.splice(0), ['a.init', 'b.init']);
    void mvc.close();
    await mvc.close();
    assert.deepEqual(log, ['b.close', 'a.close']);
  });

  it('close those that had started when start-up fails, and report the start-up error', async () => {
    const interceptors = [strategy('a', 'close'), strategy('b', 'init'), strategy('c')];
    const [problem, ...rest] = await startupProblems({ interceptors });
    assert.deepEqual([problem!.code, problem!.place, rest], ['INIT_FAILED', 'b (options.interceptors)', []]);
    assert.deepEqual(problem!.cause, new Error('b failed'));
    assert.deepEqual(log, ['a.init', 'b.init', 'c.init', 'c.close', 'a.close']);
  });

  it('close the rest when some fail to, and reject with what failed', async () => {
    const one = await dispatcher({ interceptors: [strategy('a'), strategy('b', 'close')] });
    await assert.rejects(one.close(), /b failed/);
    assert.equal(log.at(-1), 'a.close');
    await one.close();
    const two = await dispatcher({ interceptors: [strategy('a', 'close'), strategy('b', 'close')] });
    await assert.rejects(two.close(), (error: AggregateError) => error.errors.length === 2);
  });

  it('construct and start a class once, though it is listed under two kinds', async () => {
    class Both {
      constructor(readonly context: StrategyContext) {
        log.push('new');
      }
      init() {
        log.push(`init ${this.context.strategies.HandlerInterceptor.members.includes(this)}`);
      }
      preHandle() {}
      resolveViewName() {
        return undefined;
      }
    }
    await serve({ strategies: { ViewResolver: Both, HandlerInterceptor: Both } });
    assert.deepEqual(log, ['new', 'init true']);
  });
});

describe('two dispatchers', () => {
  it('share no strategy, setting or route', async () => {
    class Counting {
      count = 0;
      constructor(readonly context: StrategyContext) {}
      preHandle(ctx) {
        ctx.set('X-Seen', `${this.context.settings.string('name')} ${++this.count}`);
      }
    }
    const start = (name: string) =>
      serve({ controllers: [routes().get(`/${name}`, () => 1)], interceptors: [Counting], properties: { name } });
    const [a, b] = await Promise.all([start('a'), start('b')]);
    await a.request('/a');
    assert.equal((await a.request('/a')).headers['x-seen'], 'a 2');
    await a.mvc.close();
    assert.equal((await b.request('/b')).headers['x-seen'], 'b 1');
    assert.equal((await b.request('/a')).status, 404);

    const members = ({ mvc }: typeof a) =>
      Object.values(mvc.context.strategies).flatMap((kind): readonly unknown[] => kind.members);
    assert.deepEqual(
      members(a).filter((member) => members(b).includes(member)),
      [],
    );
  });
});
