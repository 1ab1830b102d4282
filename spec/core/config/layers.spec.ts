import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { dispatcher, JsonMessageConverter, routes, Value } from 'koa-webmvc';
import { inFolder } from '../../support/folder.js';
import { serve } from '../../support/serve.js';

const named = (name: string) => ({ name, preHandle() {} });
const module = (...names: string[]) => names.map((name) => `export class ${name} { preHandle() {} }`).join('\n');
const chain = async (options, kind = 'HandlerInterceptor') =>
  (await serve(options)).mvc
    .strategies()
    [kind].map(({ name }) => name)
    .join(' ');

describe('the layers of configuration', () => {
  it('start from exactly what dispatcher.properties lists', async () => {
    const text = readFileSync(new URL('../../../lib/dispatcher.properties', import.meta.url), 'utf8');
    const listed = [...text.matchAll(/koa-webmvc#(\w+)/g)].map(([, name]) => name!);
    const loaded = Object.values((await dispatcher()).strategies()).flatMap((members) =>
      members.map(({ name }) => name),
    );
    assert.deepEqual(loaded.sort(), listed.sort());
  });

  it('apply in order: defaults, plugins, the file, code', async () => {
    inFolder({
      'node_modules/acme/package.json': '{"type":"module","exports":{"./dispatcher.properties":"./p/mvc.properties"}}',
      'node_modules/acme/p/mvc.properties':
        'HandlerInterceptor=..., ./i.js#FromPackage\na=package\nb=package\nc=package\nd=package',
      'node_modules/acme/p/i.js': module('FromPackage'),
      'conf/app.properties': 'Plugin=acme\nHandlerInterceptor=..., ./i.js#FromFile\nc=file\nd=file',
      'conf/i.js': module('FromFile'),
    });
    const plugin = {
      name: 'object',
      strategies: { HandlerInterceptor: ['...', named('FromObject')] },
      properties: { b: 'object', c: 'object' },
    };
    const { mvc, request } = await serve({
      controllers: [routes().get('/', [Value('${a} ${b} ${c} ${d}')], (text) => text)],
      plugins: [plugin],
      config: 'conf/app.properties',
      strategies: { HandlerInterceptor: ['...', named('FromCode')] },
      interceptors: [named('FromOption')],
      properties: { d: 'code', c: undefined },
    });
    assert.equal((await request('/')).text, 'package object file code');
    assert.deepEqual(mvc.strategies().HandlerInterceptor, [
      { name: 'FromPackage', place: 'node_modules/acme/p/mvc.properties:1' },
      { name: 'FromObject', place: 'plugin object.strategies' },
      { name: 'FromFile', place: 'conf/app.properties:2' },
      { name: 'FromCode', place: 'options.strategies' },
      { name: 'FromOption', place: 'options.interceptors' },
    ]);
  });

  for (const [list, expected] of [
    ['./i.js#C', 'C'],
    ['', ''],
    ['./i.js#C, ...', 'C A B'],
    ['./i.js#C, …,', 'C A B'],
    ['..., ./i.js # C, ! A', 'B C'],
    ['!A', 'B'],
    ['!./i.js#B', 'A'],
    ['..., ./i.js#A', 'B A'],
    ['./other.js#A, ..., !A', 'A B'],
    ['..., ${EXTRA_NOT_SET:./i.js#C}', 'A B C'],
    ['..., ${EXTRA_NOT_SET:}', 'A B'],
  ]) {
    it(`turn A, B into "${expected}" by "${list}"`, async () => {
      inFolder({
        'i.js': module('A', 'B', 'C'),
        'other.js': module('A'),
        'app.properties': `HandlerInterceptor=./i.js#A, ./i.js#B\nHandlerInterceptor=${list}`,
      });
      assert.equal(await chain({ config: pathToFileURL('app.properties') }), expected);
    });
  }

  it('let a built-in be dropped, so that it no longer serves', async () => {
    const strategies = { HandlerMapping: '!RequestMappingHandlerMapping' };
    const { request } = await serve({ controllers: [routes().get('/', () => 1)], strategies });
    assert.equal((await request('/')).status, 404);
  });

  it('list a strategy once when it is named both as a class and as text', async () => {
    const names = await chain({ strategies: { MessageConverter: [JsonMessageConverter, '...'] } }, 'MessageConverter');
    assert.match(names, /^JsonMessageConverter (?!.*JsonMessageConverter)/);
  });

  it('apply the plugins of a plugin before it, and each only once', async () => {
    const plugin = (name: string, plugins: string) => ({
      [`${name}/dispatcher.properties`]: `Plugin=${plugins}\nHandlerInterceptor=..., ./i.js#${name}\nnext=../Inner`,
      [`${name}/i.js`]: module(name),
    });
    inFolder({
      ...plugin('Outer', '${next}'),
      ...plugin('Inner', '../Outer/dispatcher.properties'),
      ...plugin('Last', '../Inner/'),
    });
    assert.equal(await chain({ plugins: ['./Outer', pathToFileURL('Last'), './Inner'] }), 'Inner Outer Last');
  });

  it('take a plugin object from a module, and let code drop a plugin that the file names', async () => {
    inFolder({
      'p.js':
        "export const own = { name: 'own', strategies: { HandlerInterceptor: { name: 'Own', preHandle() {} } } };",
      'app.properties': 'Plugin=./p.js#own',
    });
    assert.equal(await chain({ config: 'app.properties' }), 'Own');
    assert.equal(await chain({ config: 'app.properties', plugins: ['!own'] }), '');
  });

  it('read no file that was not named', async () => {
    inFolder({ 'dispatcher.properties': 'a=1' });
    assert.equal((await dispatcher()).context.settings.get('a'), undefined);
  });
});
