import assert from 'node:assert/strict';
import { advice, declareArgument, dispatcher, routes } from 'koa-webmvc';
import sinon from 'sinon';
import { inFolder } from '../../support/folder.js';
import { serve, startupProblems } from '../../support/serve.js';

const named = (name: string) => ({ name, preHandle() {} });
const module = (...names: string[]) => names.map((name) => `export class ${name} { preHandle() {} }`).join('\n');
const chain = async (options) =>
  (await dispatcher(options))
    .strategies()
    .HandlerInterceptor.map(({ name }) => name)
    .join(' ');

describe('a replacement', () => {
  const files = (list: string) => ({
    'i.js': module('A', 'B', 'C', 'X', 'Y'),
    'app.properties': `HandlerInterceptor=./i.js#A, ./i.js#B, ./i.js#C\nHandlerInterceptor=${list}`,
  });

  for (const [list, expected] of [
    ['B => ./i.js#X', 'A X C'],
    ['B=>./i.js#X, !A', 'X C'],
    ['A => ./i.js#X, C => ./i.js#Y', 'X B Y'],
    ['./i.js#Y, B => ./i.js#X', 'Y A X C'],
    ['B => ./i.js#X, ./i.js#Y, ...', 'Y A X C'],
    ['A => ./i.js#C', 'C B'],
    ['B => ./i.js#B', 'A B C'],
  ]) {
    it(`turns A, B, C into "${expected}" by "${list}"`, async () => {
      inFolder(files(list!));
      assert.equal(await chain({ config: 'app.properties' }), expected);
    });
  }

  it('can be written in code', async () => {
    inFolder(files('...'));
    const HandlerInterceptor = [
      { replace: 'A', with: named('Mine') },
      { replace: 'C', with: './i.js#X' },
    ];
    assert.equal(await chain({ config: 'app.properties', strategies: { HandlerInterceptor } }), 'Mine B X');
  });

  it('stops start-up if either side is missing', async () => {
    inFolder(files('Bb => ./i.js#X\nHandlerInterceptor=A =>'));
    const problems = await startupProblems({ config: 'app.properties' });
    assert.deepEqual(
      problems.map(({ place, message }) => `${place} ${message}`),
      [
        'app.properties:2 HandlerInterceptor has no entry Bb to replace.',
        'app.properties:3 Nothing is named to replace A.',
      ],
    );
  });
});

describe("a plugin's advice", () => {
  const controllers = [
    routes()
      .get('/', () => 1)
      .get('/fails', () => Promise.reject(new RangeError('x'))),
  ];
  const answering = (text: string) => advice().exceptionHandler(RangeError, () => text);

  it('comes from the key Advice, is constructed with the context, and can be dropped', async () => {
    inFolder({
      'p/dispatcher.properties': 'Advice=..., ./wrap.js#Wrap\nwrap.key=data',
      'p/wrap.js': `export class Wrap {
        constructor({ settings }) { this.key = settings.string('wrap.key'); }
        beforeBodyWrite(body) { return { [this.key]: body }; }
      }`,
    });
    assert.deepEqual((await (await serve({ controllers, plugins: ['./p'] })).request('/')).json, { data: 1 });
    const without = await serve({ controllers, plugins: ['./p'], strategies: { Advice: '!Wrap' } });
    assert.equal((await without.request('/')).json, 1);
  });

  it("comes from a plugin object, after the application's own", async () => {
    const plugins = [{ name: 'p', advice: [answering('plugin')] }];
    assert.equal((await (await serve({ controllers, plugins })).request('/fails')).text, 'plugin');
    const { request } = await serve({ controllers, plugins, advice: [answering('application')] });
    assert.equal((await request('/fails')).text, 'application');
  });
});

describe('a plugin object', () => {
  afterEach(() => sinon.restore());

  it('can carry the text of its properties file, and the modules that this names', async () => {
    const plugin = (name: string) => ({
      name,
      propertiesText: '# A comment\r\nHandlerInterceptor=..., ./index.js#Own',
      modules: { './index.js': { Own: named(name) } },
    });
    const { HandlerInterceptor } = (await dispatcher({ plugins: [plugin('a'), plugin('b')] })).strategies();
    assert.deepEqual(
      HandlerInterceptor.map(({ place }) => place),
      ['plugin a:2', 'plugin b:2'],
    );
  });

  it('gets a warning that names a key which means nothing', async () => {
    const warn = sinon.stub(process, 'emitWarning');
    await dispatcher({ plugins: [{ name: 'acme', properties: {}, interceptors: [] } as never] });
    assert.match(String(warn.firstCall.args[0]), /plugin acme: Its key interceptors is ignored/);
  });

  for (const properties of ['app.properties', ['a=1'], new Map([['a', 1]])]) {
    it(`gets a warning for properties of type ${properties.constructor.name}, as the options do`, async () => {
      const warn = sinon.stub(process, 'emitWarning');
      await dispatcher({ properties, plugins: [{ name: 'acme', properties }] } as never);
      const places = warn.args.map(
        ([warning]) => /[\w ]+\.properties(?=: It is not an object)/.exec(String(warning))?.[0],
      );
      assert.deepEqual(
        places.map((place) => place?.trim()),
        ['options.properties', 'plugin acme.properties'],
      );
    });
  }
});

describe("a plugin's declaration", () => {
  it('takes required and default when it is called', async () => {
    const Tenant = declareArgument<string>('Tenant', { options: { header: 'X' } });
    const resolver = {
      supports: ({ kind }) => kind === 'Tenant',
      prepare:
        ({ required, options }) =>
        () =>
          `${required} ${options.default} ${options.header}`,
    };
    const declarations = [Tenant(), Tenant({ required: false }), Tenant({ default: 'main' })];
    const { request } = await serve({
      controllers: [routes().get('/', declarations, (...values) => values)],
      strategies: { ArgumentResolver: [resolver, '...'] },
    });
    assert.deepEqual((await request('/')).json, ['true undefined X', 'false undefined X', 'false main X']);
  });
});
