import assert from 'node:assert/strict';
import { pathToFileURL } from 'node:url';
import {
  defineKind,
  dispatcher,
  type DispatcherOptions,
  RequestMappingHandlerMapping,
  routes,
  Value,
} from 'koa-webmvc';
import openapi from 'koa-webmvc/openapi';
import sinon from 'sinon';
import { inFolder } from '../../support/folder.js';
import { serve, startupProblems } from '../../support/serve.js';

const valuesOf = async (options: DispatcherOptions, ...keys: string[]) =>
  (await dispatcher(options))
    .settings()
    .filter(({ key }) => keys.includes(key))
    .map(({ value, place }) => `${value} ${place}`);
const summary = async (options) =>
  (await startupProblems(options))
    .map(({ code, place, message, remedy }) => `${code} ${place} ${message} ${remedy}`)
    .join('\n');

afterEach(() => sinon.restore());

describe('profiles', () => {
  const config = ['app.properties', 'optional:app-${SPEC_STAGE:dev}.properties'];
  const files = { 'app.properties': 'a=base\nb=base', 'app-live.properties': '\nb=${b} and live' };

  it('lay a later file over an earlier one, chosen by the environment', async () => {
    inFolder(files);
    assert.deepEqual(await valuesOf({ config }, 'a', 'b'), ['base app.properties:1', 'base app.properties:2']);
    sinon.define(process.env, 'SPEC_STAGE', 'live');
    assert.deepEqual(await valuesOf({ config }, 'a', 'b'), [
      'base app.properties:1',
      'base and live app-live.properties:2',
    ]);
  });

  it('may be chosen by an earlier file or by code, and be named by a URL', async () => {
    const folder = pathToFileURL(`${inFolder({ ...files, 'stage.properties': 'stage=live\nb=x' })}/`);
    const config = [new URL('stage.properties', folder), `optional:${new URL('app-${stage}.properties', folder).href}`];
    assert.deepEqual(await valuesOf({ config }, 'b'), ['x and live app-live.properties:2']);
    assert.deepEqual(await valuesOf({ config, properties: { stage: 'dev' } }, 'b'), ['x stage.properties:2']);
  });

  it('may be absent only if they are optional, and are never unreadable in silence', async () => {
    inFolder({ 'folder.properties/a': '', 'bad.properties': '\nbody.limit=big' });
    await dispatcher({ config: ['optional:none.properties', 'optional:${SPEC_EXTRA:}'] });
    assert.match(await summary({ config: ['none.properties'] }), /^CONFIG_UNREADABLE options.config none.properties/);
    assert.match(await summary({ config: 'optional:folder.properties' }), /^CONFIG_UNREADABLE/);
    assert.match(
      await summary({ config: 'optional:bad.properties' }),
      /^INVALID_SETTING bad.properties:2 .* Set it to a size/,
    );
    assert.match(await summary({ config: 'optional:${SPEC_NONE}' }), /^UNRESOLVED_PLACEHOLDER options.config/);
    assert.match(await summary({ config: [{ a: 1 }] }), /^INVALID_OPTION options.config .* option properties/);
  });
});

describe('Plugin=!name', () => {
  const status = async (options: DispatcherOptions) => (await (await serve(options)).request('/openapi.json')).status;
  const files = { 'on.properties': 'Plugin=..., koa-webmvc/openapi', 'off.properties': 'Plugin=!koa-webmvc/openapi' };

  it('turns a plugin off, whoever named it', async () => {
    inFolder(files);
    const bundle = { name: 'bundle', propertiesText: files['on.properties'] };
    assert.equal(await status({ config: ['on.properties', 'off.properties'] }), 404);
    for (const plugin of ['koa-webmvc/openapi', openapi, bundle]) {
      assert.equal(await status({ plugins: [plugin] }), 200);
      assert.equal(await status({ plugins: [plugin], config: 'off.properties' }), 404);
    }
  });

  it('yields to a later file that names the plugin again', async () => {
    inFolder(files);
    assert.equal(await status({ config: ['on.properties', 'off.properties', 'on.properties'] }), 200);
  });

  it('needs no installed package, and takes the name of an object that a file lists', async () => {
    inFolder({
      'app.properties': 'Plugin=dev-only, ./p.js#plugin\nPlugin=!dev-only, !acme',
      'p.js': "export const plugin = { name: 'acme', properties: { 'acme.on': true } };",
    });
    assert.deepEqual(await valuesOf({ config: 'app.properties' }, 'acme.on'), []);
  });

  it("lets the application keep its list of that plugin's kind", async () => {
    inFolder({ 'off.properties': 'Plugin=!acme' });
    const plugins = [{ name: 'acme', kinds: [defineKind('Greeter')] }];
    const mvc = await dispatcher({ plugins, config: 'off.properties', strategies: { Greeter: [{}] } });
    assert.equal(mvc.strategies()['Greeter'], undefined);
  });

  it('stops start-up for a name that no plugin has', async () => {
    inFolder({ 'off.properties': '\nPlugin=!koa-webmvc/opnapi' });
    const text = await summary({ plugins: [openapi], config: 'off.properties' });
    assert.match(text, /^UNKNOWN_ENTRY off.properties:2 .* Did you mean koa-webmvc\/openapi\?$/);
  });
});

describe('a setting that nothing reads', () => {
  const controllers = [
    routes().get('/', [Value('${shop.name:none}'), Value('${shop.min:1}'), Value('${db1.url:}')], () => 1),
  ];
  const warningsFor = async (text: string) => {
    inFolder({ 'app.properties': text });
    const warn = sinon.stub(process, 'emitWarning');
    await dispatcher({ controllers, plugins: [openapi], config: 'app.properties' });
    return warn.args.map(([warning, options]) => `${(options as { code: string }).code} ${String(warning)}`);
  };

  for (const [key, meant] of [
    ['body.limt', 'body.limit'],
    ['bdoy.limit', 'body.limit'],
    ['body.limmet', 'body.limit'],
    ['bodyLimit', 'body.limit'],
    ['path.strict-trailing-slash', 'path.strictTrailingSlash'],
    ['warning.fatal', 'warnings.fatal'],
    ['openapi.titel', 'openapi.title'],
    ['shop.nmae', 'shop.name'],
  ]) {
    it(`gets a warning if it is ${key}`, async () => {
      assert.deepEqual(await warningsFor(`\n${key}=1`), [
        `UNKNOWN_SETTING app.properties:2: Nothing reads the setting ${key}. Did you mean ${meant}?`,
      ]);
    });
  }

  it("is otherwise the application's own", async () => {
    const own = ['page.limit=1', 'shop.max=1', 'db2.url=x', 'port=${PORT:1}', 'body.limits=1', 'x=${body.limits}'];
    assert.deepEqual(await warningsFor([...own, 'negotiation.format.csv=text/csv'].join('\n')), []);
  });
});

describe('warnings.fatal', () => {
  const properties = { 'warnings.fatal': true };

  it('makes each warning a start-up error, from the first stage to the last', async () => {
    const warn = sinon.stub(process, 'emitWarning');
    for (const [code, options] of Object.entries({
      INVALID_OPTION: { plugins: [{ name: 'p', properties: {}, colour: 1 }] },
      UNDECLARED_DEFAULT: { controllers: [routes().get('/', (page = 1) => page)] },
      UNUSED_PATTERN: { cors: { '/none': {} } },
      UNKNOWN_SETTING: { properties: { ...properties, 'body.limt': 1 } },
    })) {
      assert.match(await summary({ properties, ...options }), new RegExp(`^${code} .*warnings.fatal`));
    }
    assert.equal(warn.callCount, 0);
  });

  it('refuses a late controller too, and loses no warning that comes after start-up', async () => {
    const warn = sinon.stub(process, 'emitWarning');
    const { context } = await dispatcher({ properties });
    await assert.rejects(
      RequestMappingHandlerMapping.of(
        context,
        routes().get('/', (a = 1) => a),
      ),
      /UNDECLARED_DEFAULT/,
    );
    context.problems.warn({ code: 'LATE', message: 'Late.', remedy: '' });
    assert.equal(warn.callCount, 1);
  });
});

describe('the list of settings', () => {
  it('masks secrets, and what is made from them', async () => {
    sinon.define(process.env, 'SPEC_TOKEN', 'hunter2');
    const properties = {
      'jwt.secret': 'hunter2',
      'mail.apiKey': 'hunter2',
      'mail.header': 'Bearer ${SPEC_TOKEN}',
      copy: '${mail.header}',
      'db.url': 'postgres://ann:hunter2@db/shop?password=hunter2&ssl=true',
      'db.password': '',
      'signing.pem': '-----BEGIN PRIVATE KEY-----\nhunter2\n-----END PRIVATE KEY-----',
    };
    const settings = (await dispatcher({ properties })).settings();
    assert.doesNotMatch(JSON.stringify(settings), /hunter2/);
    const values = Object.fromEntries(settings.map(({ key, value }) => [key, value]));
    assert.deepEqual(
      [values['jwt.secret'], values['db.url'], values['db.password'], values['body.limit']],
      ['***', 'postgres://***@db/shop?password=***&ssl=true', '', '1mb'],
    );
  });

  it('keeps them out of start-up errors too', async () => {
    assert.match(
      await summary({ properties: { 'my.secret': 'hunter2', 'body.limit': '${my.secret}' } }),
      /is "\*\*\*"/,
    );
  });
});
