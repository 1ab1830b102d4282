import assert from 'node:assert/strict';
import { defineKind, dispatcher, type DispatcherOptions, routes, type StrategyContext } from 'koa-webmvc';
import { inFolder } from '../../support/folder.js';
import { serve, startupProblems } from '../../support/serve.js';

describe("a plugin's kind", () => {
  const Greeter = defineKind<{ greet(name: string): string }>('Greeter', { requires: ['greet'] });
  const english = { name: 'english', greet: (name: string) => `Hello ${name}` };
  const german = { name: 'german', greet: (name: string) => `Hallo ${name}` };
  const greets = {
    preHandle(ctx) {
      ctx.set(
        'Greeting',
        Greeter.of(ctx.mvc.context)
          .map((greeter) => greeter.greet('Ann'))
          .join(),
      );
    },
  };
  const plugin = {
    name: 'acme',
    kinds: [Greeter],
    strategies: { Greeter: [english], HandlerInterceptor: ['...', greets] },
  };

  it('has a list that the application edits like any other', async () => {
    const greeting = async (strategies: DispatcherOptions['strategies']) => {
      const { request } = await serve({ controllers: [routes().get('/', () => 1)], plugins: [plugin], strategies });
      return (await request('/')).headers['greeting'];
    };
    assert.equal(await greeting({}), 'Hello Ann');
    assert.equal(await greeting({ Greeter: [german, '...'] }), 'Hallo Ann,Hello Ann');
    assert.equal(await greeting({ Greeter: { replace: 'english', with: german } }), 'Hallo Ann');
    assert.equal(await greeting({ Greeter: '!english' }), '');
  });

  it('can be brought and filled by a file, and is listed with its places', async () => {
    inFolder({ 'app.properties': 'Greeter=./polite.js, ...', 'polite.js': 'export default class { greet() {} }' });
    const propertiesText = 'Kind=..., ./index.js#Greeter\nGreeter=./index.js#english';
    const plugins = [{ name: 'acme', propertiesText, modules: { './index.js': { Greeter, english } } }];
    assert.deepEqual((await dispatcher({ plugins, config: 'app.properties' })).strategies()['Greeter'], [
      { name: './polite.js', place: 'app.properties:1' },
      { name: 'english', place: 'plugin acme:2' },
    ]);
  });

  it('has its members started with the context before the interceptors, and closed after them', async () => {
    const log: string[] = [];
    const logging = (name: string) => ({
      greet: () => '',
      preHandle() {},
      init: (context?: StrategyContext) => log.push(`${name} sees ${Greeter.of(context!).length}`),
      close: () => log.push(`${name} closes`),
    });
    const strategies = { HandlerInterceptor: logging('interceptor'), Greeter: logging('greeter') };
    await (await dispatcher({ plugins: [plugin], strategies })).close();
    assert.deepEqual(log, ['greeter sees 1', 'interceptor sees 1', 'interceptor closes', 'greeter closes']);
  });

  it('has no members in a dispatcher without the plugin', async () => {
    assert.deepEqual(Greeter.of((await dispatcher()).context), []);
  });

  it('refuses a member that lacks what it requires, and a misspelt key', async () => {
    const problems = await startupProblems({ plugins: [plugin], strategies: { Greeter: [greets], Greter: [german] } });
    assert.deepEqual(problems.map(({ code }) => code).sort(), ['UNKNOWN_STRATEGY_KEY', 'WRONG_KIND']);
    assert.match(JSON.stringify(problems), /Did you mean Greeter\?.*needs \{ greet \}.*under HandlerInterceptor/);
  });

  it('may be brought by two plugins, but a name has one definition', async () => {
    await dispatcher({ plugins: [plugin, { name: 'other', kinds: [Greeter] }] });
    for (const kind of [defineKind('Greeter'), defineKind('ViewResolver'), defineKind('Plugin'), { name: 'Fake' }]) {
      const problems = await startupProblems({ plugins: [plugin, { name: 'other', kinds: [kind as never] }] });
      assert.deepEqual(
        problems.map(({ code, place }) => `${code} ${place}`),
        ['INVALID_KIND plugin other.kinds'],
      );
    }
  });

  it('is refused at once for a name or options that make no sense', () => {
    assert.throws(() => defineKind('greeter'), /starts with a capital/);
    assert.throws(() => defineKind('Greeter', { require: ['greet'] } as never), /requires: \[/);
    assert.throws(() => defineKind('Greeter', { requires: 'greet' } as never), /requires: \[/);
  });
});

describe('runsBefore and runsAfter', () => {
  /** `A<B` runs before B, and `A>B` after it. */
  const interceptorsOf = (list: string) =>
    list.split(' ').map((text) => ({
      name: text[0]!,
      runsBefore: text.match(/(?<=<)\w/g) ?? [],
      runsAfter: text.match(/(?<=>)\w/g) ?? [],
      preHandle: (ctx) => void ctx.append('Order', text[0]),
    }));

  for (const [list, expected] of [
    ['A B C D<B', 'ADBC'],
    ['A>C B C D', 'BCAD'],
    ['A B C<A>B', 'BCA'],
    ['A B<A C<B', 'CBA'],
    ['A B C<A D<A', 'CDAB'],
    ['A<B B>A', 'AB'],
    ['A>X B<Y C<C', 'ABC'],
  ]) {
    it(`turn ${list} into ${expected}`, async () => {
      const { request } = await serve({
        controllers: [routes().get('/', () => 1)],
        interceptors: interceptorsOf(list!),
      });
      assert.equal(String((await request('/')).headers['order']).replaceAll(', ', ''), expected);
    });
  }

  it('name a built-in, and may be static', async () => {
    class Csv {
      static runsBefore = ['JsonMessageConverter'];
      mediaTypes = ['text/csv'];
      canWrite = () => true;
      write = () => '';
    }
    const mvc = await dispatcher({ strategies: { MessageConverter: ['...', Csv] } });
    assert.match(
      mvc
        .strategies()
        .MessageConverter.map(({ name }) => name)
        .join(),
      /BlobMessageConverter,Csv,Json/,
    );
  });

  it('stop start-up for a cycle, and name only its members', async () => {
    const [problem, ...others] = await startupProblems({ interceptors: interceptorsOf('X>A A>B B C<B>A') });
    assert.deepEqual([problem!.code, others], ['INVALID_ORDER', []]);
    assert.match(problem!.message, /: A after B after C after A\.$/);
  });

  it('stop start-up for what is not a name', async () => {
    const [problem] = await startupProblems({ interceptors: [{ preHandle() {}, runsAfter: [Date as never] }] });
    assert.match(problem!.message, /runsAfter .* is not a list of names/);
  });
});
