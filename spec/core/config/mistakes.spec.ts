import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Arg, declareArgument, dispatcher, RequestParam, routes, StartupError } from 'koa-webmvc';
import { inFolder } from '../../support/folder.js';
import { startupProblems } from '../../support/serve.js';

const files = {
  'auth.js':
    'export class UserResolver { supports() {} prepare() {} }\nexport class Broken { constructor() { throw new Error("no key"); } }',
  'empty.js': 'export {};',
  'throws.js': 'throw new Error("no database");',
  'node_modules/acme-csv/package.json': '{"exports":{".":"./index.js"}}',
};
const summary = async (options) => (await startupProblems(options)).map(({ code, place }) => `${code} ${place}`);

describe('a mistake in the configuration', () => {
  const mistakes: [line: string, code: string, says: string][] = [
    ['ArgumentResolvers=...', 'UNKNOWN_STRATEGY_KEY', 'Did you mean ArgumentResolver?'],
    ['viewResolver=...', 'UNKNOWN_STRATEGY_KEY', 'Did you mean ViewResolver?'],
    ['Plugins=acme', 'UNKNOWN_STRATEGY_KEY', 'Did you mean Plugin?'],
    ['ArgumentResolver=./auht.js#UserResolver', 'MODULE_NOT_FOUND', 'Did you mean ./auth.js?'],
    ['ArgumentResolver=auth.js#UserResolver', 'MODULE_NOT_FOUND', 'Did you mean ./auth.js?'],
    ['ArgumentResolver=./nowhere/auth.js', 'MODULE_NOT_FOUND', 'Correct the path.'],
    ['MessageConverter=acme-cvs#Csv', 'MODULE_NOT_FOUND', 'Did you mean acme-csv?'],
    ['MessageConverter=acme-csv/inner#Csv', 'MODULE_NOT_FOUND', 'is installed, but does not export that'],
    ['MessageConverter=@other/csv#Csv', 'MODULE_NOT_FOUND', 'Install it'],
    ['LocaleResolver=CookieLocaleResolver', 'MODULE_NOT_FOUND', 'Did you mean koa-webmvc#CookieLocaleResolver?'],
    ['ArgumentResolver=./auth.js#UsrResolver', 'EXPORT_NOT_FOUND', 'Did you mean UserResolver?'],
    ['ArgumentResolver=./empty.js', 'EXPORT_NOT_FOUND', 'It exports nothing.'],
    ['ArgumentResolver=./throws.js#A', 'MODULE_FAILED', 'no database'],
    ['ArgumentResolver=./auth.js#Broken', 'INIT_FAILED', 'no key'],
    ['ViewResolver=./auth.js#UserResolver', 'WRONG_KIND', 'Did you mean to list it under ArgumentResolver?'],
    ['ViewResolver=koa-webmvc#Int', 'WRONG_KIND', 'needs { resolveViewName }'],
    ['MessageConverter=..., !FormConverter', 'UNKNOWN_ENTRY', 'Did you mean FormMessageConverter?'],
    ['HandlerInterceptor=!Any', 'UNKNOWN_ENTRY', 'The list is empty.'],
    ['Plugin=koa-webmvc/xlm', 'PLUGIN_NOT_FOUND', 'Did you mean koa-webmvc/xml?'],
    ['Plugin=acme-csv', 'PLUGIN_NOT_FOUND', 'is installed, but does not export that'],
    ['Plugin=./nowhere', 'PLUGIN_NOT_FOUND', 'Correct the path.'],
    ['Plugin=./auth.js#Broken', 'PLUGIN_NOT_FOUND', 'neither strategies nor properties'],
    ['body.limit=lots', 'INVALID_SETTING', 'a size such as'],
    ['body.limit=${SPEC_NOT_SET}', 'UNRESOLVED_PLACEHOLDER', 'SPEC_NOT_SET'],
    ['ViewResolver=${SPEC_NOT_SET}', 'UNRESOLVED_PLACEHOLDER', 'SPEC_NOT_SET'],
    ['a=${b', 'UNRESOLVED_PLACEHOLDER', 'never closed'],
    ['a=${SPEC_NOT_SET}\nb=${a}\nViewResolver=${b}', 'UNRESOLVED_PLACEHOLDER', 'SPEC_NOT_SET'],
    ['a=${b}\nb=${a}\nc=${b}', 'UNRESOLVED_PLACEHOLDER', 'a, b refer to each other'],
  ];
  for (const [line, code, says] of mistakes) {
    it(`is reported once, with its line: ${JSON.stringify(line)}`, async () => {
      inFolder({ ...files, 'app.properties': `# Settings\r\nlist=a, \\\r\n  b\r\n\r\n${line}` });
      const problems = await startupProblems({ config: 'app.properties' });
      assert.deepEqual(
        problems.map((problem) => [problem.code, problem.place]),
        [[code, 'app.properties:5']],
      );
      const text = `${problems[0]!.message} ${problems[0]!.remedy}`;
      assert.ok(text.includes(says), text);
    });
  }

  it('is reported together with all the others', async () => {
    inFolder({ ...files, 'app.properties': 'Nonsense=1\nViewResolver=./missing.js#A, ./auth.js#B' });
    const options = {
      config: 'app.properties',
      strategies: { interceptors: [], HandlerInterceptor: [undefined] },
      properties: { body: { limit: '2mb' } },
      controllers: [
        routes()
          .get('/{', () => 1)
          .get('/', [Arg(Map)], () => 1),
      ],
    };
    assert.deepEqual((await summary(options)).sort(), [
      'EXPORT_NOT_FOUND app.properties:2',
      'INVALID_PATTERN routes().get(/{)',
      'INVALID_SETTING options.properties',
      'MODULE_NOT_FOUND app.properties:2',
      'UNKNOWN_STRATEGY_KEY app.properties:1',
      'UNKNOWN_STRATEGY_KEY options.strategies',
      'UNRESOLVED_PARAMETER routes().get(/), parameter 1',
      'WRONG_KIND options.strategies',
    ]);
  });

  it('is not reported again at the handlers that needed the strategy', async () => {
    class Money {}
    const controllers = [routes().get('/', [declareArgument('User'), RequestParam('price', Money)], () => 1)];
    const unstarted = {
      name: 'Users',
      init: () => Promise.reject(new Error('down')),
      supports: () => assert.fail(),
      prepare() {},
    };
    const strategies = { TypeConverter: './a.js, ...', ArgumentResolver: [unstarted, '...'] };
    assert.deepEqual(await summary({ controllers, strategies }), [
      'MODULE_NOT_FOUND options.strategies',
      'INIT_FAILED Users (options.strategies)',
    ]);
    assert.deepEqual(await summary({ controllers, strategies: { HandlerAdapter: './a.js' } }), [
      'MODULE_NOT_FOUND options.strategies',
    ]);
  });

  it('is not reported again where an entry of an unread layer is dropped', async () => {
    const strategies = { MessageConverter: '!CsvConverter' };
    assert.deepEqual(await summary({ plugins: ['acme-missing'], strategies }), ['PLUGIN_NOT_FOUND options.plugins']);
    assert.deepEqual(await summary({ config: 'missing.properties', strategies }), ['CONFIG_UNREADABLE options.config']);
  });

  it('has a documented code, whatever a list holds', async () => {
    inFolder(files);
    const codes =
      /^(?:MODULE_NOT_FOUND|EXPORT_NOT_FOUND|WRONG_KIND|UNKNOWN_ENTRY|UNRESOLVED_PLACEHOLDER|PLUGIN_NOT_FOUND)$/;
    const pieces = [
      '...',
      ',',
      ',',
      ' ',
      '!',
      '#',
      '${',
      '}',
      ':',
      './',
      '@',
      '%',
      '\0',
      'file:',
      'x',
      'koa-webmvc',
      './empty.js',
      'Int',
      '__proto__',
    ];
    const list = fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((parts) => parts.join(''));
    const property = fc.asyncProperty(fc.constantFrom('ViewResolver', 'Plugin'), list, async (key, text) => {
      const outcome = await dispatcher({ strategies: { [key]: text } }).catch((error) => error);
      if (typeof outcome === 'function') return outcome.close();
      assert.ok(outcome instanceof StartupError);
      for (const { code, message } of outcome.problems) assert.match(code, codes, message);
    });
    await fc.assert(property, { seed: 2, numRuns: 100 });
  });
});
