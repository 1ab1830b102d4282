import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { run } from '../../lib/cli/commands.js';
import mvc from './fixtures/app.js';

const app = 'spec/cli/fixtures/app.mjs';
const lines = async (...args: string[]) => (await run(args)).split('\n');

describe('the commands', () => {
  it('print the routes as a table', async () => {
    assert.deepEqual(await lines('routes', app), [
      'METHOD  PATTERN      HANDLER       DETAILS',
      'ANY     /health      health',
      'POST    /users       Users.create  params save',
      'GET     /users/me    Users.me',
      'GET     /users/{id}  Users.show    produces application/json; name user',
    ]);
  });

  it('print the strategies with their places', async () => {
    const text = await run(['strategies', app]);
    assert.match(text, /^HandlerInterceptor +audit +options\.interceptors/m);
    assert.match(text, /^ +JsonMessageConverter +lib.dispatcher\.properties:\d+$/m);
  });

  it('explain a request', async () => {
    assert.deepEqual(await lines('explain', app, 'get', '/users/7'), [
      'Handled by Users.show.',
      '',
      'Handler       Users.show               found by RequestMappingHandlerMapping',
      'Pattern       /users/{id}',
      'Variables     id                       "7"',
      'Adapter       HandlerMethodAdapter',
      'Interceptors  audit',
      "Arguments     PathVariable('id', Int)  PathVariableResolver",
      'Converter     JsonMessageConverter     application/json',
    ]);
    assert.match(await run(['explain', app, 'GET /users/me']), /^Rivals +Users.show +Users.me has a more specific/m);
    assert.match(await run(['explain', app, '/users', '-d', 'save=1']), /RequestBodyResolver, FormMessageConverter/);
  });

  it('explain why a request is not handled', async () => {
    const verdict = async (...args: string[]) => (await lines('explain', app, ...args))[0]!;
    const preflight = ['-H', 'Origin: https://app.example', '--header=Access-Control-Request-Method:GET'];
    assert.match(await verdict('/users/7', '-H', 'Accept: text/csv'), /^Refused with 406 NOT_ACCEPTABLE: /);
    assert.match(await verdict('PUT', '/users/7'), /allows only GET, HEAD, OPTIONS\.$/);
    assert.match(await verdict('http://localhost/else'), /no mapping takes it/);
    assert.match(await verdict('OPTIONS', '/users/me', ...preflight), /preflight for Users.me/);
  });

  it('print the same data as the methods give with --json', async () => {
    const data = { routes: mvc.routes(), strategies: mvc.strategies(), explain: await mvc.explain('/users/me') };
    for (const [command, expected] of Object.entries(data)) {
      const printed = await run(['--json', command, app, ...(command === 'explain' ? ['/users/me'] : [])]);
      assert.equal(printed, JSON.stringify(expected, undefined, 2));
    }
  });

  it('print the OpenAPI document, though that plugin is off', async () => {
    const document = JSON.parse(await run(['openapi', app]));
    assert.match(document.openapi, /^3\.1/);
    assert.equal(document.paths['/users/{id}'].get.parameters[0].name, 'id');
  });

  it('print help and the version without loading a module', async () => {
    for (const args of [['--help'], ['help'], ['routes', 'missing.js', '-h']])
      assert.match(await run(args), /^Usage: /);
    assert.equal(await run(['--version']), JSON.parse(readFileSync('package.json', 'utf8')).version);
  });

  const mistakes: [string[], RegExp][] = [
    [[], /A command is missing/],
    [['rotes', 'missing.js'], /no command rotes\. The commands are routes/],
    [['routes'], /routes needs the module/],
    [['routes', 'missing.js', 'more'], /takes only a module/],
    [['routes', 'missing.js', '--jsn'], /^Unknown option '--jsn'\. See koa-webmvc --help\.$/],
    [['routes', 'missing.js', '-H', 'A: b'], /belong to explain/],
    [['explain', 'missing.js'], /needs a request/],
    [['explain', 'missing.js', 'GET', 'users'], /needs a request/],
    [['explain', 'missing.js', 'http://['], /needs a request/],
    [['explain', 'missing.js', '/', '-H', 'Accept'], /"Accept" is not a header/],
  ];
  for (const [args, message] of mistakes) {
    it(`refuse "${args.join(' ')}" as wrong usage`, () => assert.rejects(run(args), { exitCode: 2, message }));
  }
});
