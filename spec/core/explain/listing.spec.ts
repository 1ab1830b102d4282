import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import Router from '@koa/router';
import { dispatcher, GetMapping, RestController, routes } from 'koa-webmvc';

const fixture = (name: string) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

describe('routes()', () => {
  it('lists a mapping with its conditions, once for each pattern', async () => {
    const conditions = { kind: 'beta', description: 'beta testers', matches: () => true };
    @RestController('/users')
    class Users {
      @GetMapping({ path: ['/{id}', '/me'], name: 'user', params: 'a', headers: 'b', produces: 'text/csv', conditions })
      show() {}
    }
    const shared = {
      methods: ['GET'],
      handler: 'Users.show',
      mapping: 'RequestMappingHandlerMapping',
      name: 'user',
      params: ['a'],
      headers: ['b'],
      consumes: [],
      produces: ['text/csv'],
      conditions: ['beta testers'],
    };
    assert.deepEqual((await dispatcher({ controllers: [Users] })).routes(), [
      { ...shared, pattern: '/users/{id}' },
      { ...shared, pattern: '/users/me' },
    ]);
  });

  it("lists every mapping's routes in the order of the mappings, as a copy", async () => {
    const mvc = await dispatcher({
      handlers: { '/health': function health() {} },
      routers: [new Router().post('/old/:id', () => {})],
      controllers: [routes().request('/any', () => '')],
      strategies: { HandlerMapping: ['...', { getHandler() {} }] },
    });
    (mvc.routes()[0]!.methods as string[]).push('PUT');
    assert.deepEqual(
      mvc.routes().map(({ methods, pattern, mapping }) => [methods, pattern, mapping]),
      [
        [[], '/any', 'RequestMappingHandlerMapping'],
        [['POST'], '/old/:id', 'RouterHandlerMapping'],
        [[], '/health', 'UrlHandlerMapping'],
      ],
    );
  });
});

describe('strategies()', () => {
  it('lists each chain in order, with what put each entry there', async () => {
    const mvc = await dispatcher({
      config: fixture('app.properties'),
      plugins: ['koa-webmvc/xml'],
      interceptors: [{ name: 'audit', preHandle() {} }],
    });
    const { LocaleResolver, MessageConverter, HandlerInterceptor } = mvc.strategies();
    assert.deepEqual(
      LocaleResolver.map(({ name }) => name),
      ['CookieLocaleResolver', 'AcceptLanguageLocaleResolver'],
    );
    assert.match(LocaleResolver[0]!.place, /app\.properties:2$/);
    assert.match(MessageConverter.at(-1)!.place, /xml.dispatcher\.properties:\d+$/);
    assert.match(HandlerInterceptor[0]!.place, /^options\.interceptors/);

    const [, file, line] = /^(.*):(\d+)$/.exec(LocaleResolver[1]!.place)!;
    assert.match(readFileSync(file!, 'utf8').split('\n')[Number(line) - 1]!, /^LocaleResolver=/);
  });
});

describe('NODE_DEBUG=koa-webmvc', () => {
  const run = (NODE_DEBUG: string) =>
    promisify(execFile)(process.execPath, ['--import', 'tsx/esm', fixture('traced.ts')], {
      env: { ...process.env, NODE_DEBUG },
    });

  it('traces requests without changing their answers, and is silent when off', async function () {
    this.timeout(60_000);
    const [on, off] = await Promise.all([run('koa-webmvc'), run('')]);
    assert.equal(off.stdout, '200\n409\n404\n');
    assert.equal(on.stdout, off.stdout);
    assert.doesNotMatch(off.stderr, /KOA-WEBMVC/);
    for (const line of [
      /GET \/hello: .*get\(\/\{any\}\): .* has a more specific pattern/,
      /GET \/hello: .*get\(\/hello\): is the handler/,
      /GET \/hello: interceptor audit passed/,
      /GET \/hello: a word from the handler/,
      /GET \/hello: result handled by BodyHandler/,
      /GET \/conflict: ConflictError resolved by ResponseStatusResolver/,
      /GET \/not\/ours: no handler/,
    ])
      assert.match(on.stderr, line);
    assert.doesNotMatch(on.stderr, /secret/);
  });
});
