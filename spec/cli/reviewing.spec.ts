import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { run } from '../../lib/cli/commands.js';
import { inFolder } from '../support/folder.js';

const app = resolve('spec/cli/fixtures/guarded.ts');

describe('the commands for a reviewer', () => {
  it('show access rules and groups in routes and explain', async () => {
    const table = await run(['routes', `${app}#before`]);
    assert.match(table, /^METHOD +PATTERN +HANDLER +ACCESS +DETAILS$/m);
    assert.match(table, /^DELETE +\/v1\/orders +\S+ +admin +groups \/v1$/m);
    assert.match(await run(['explain', `${app}#before`, 'DELETE /v1/orders']), /^Groups +\/v1\nAccess +admin$/m);
  });

  it('write one line for each route, whatever the order of declaration and the folder', async () => {
    inFolder({});
    assert.equal(await run(['routes', `${app}#before`, '--out', 'api/routes.txt']), 'Wrote api/routes.txt.');
    assert.deepEqual(readFileSync('api/routes.txt', 'utf8').split('\n'), [
      '# Rpc may serve routes that are not listed here.',
      'GET /assets/**  static files  access public',
      'DELETE /v1/orders  routes(/orders).delete(/)  access admin  groups /v1',
      'GET /v1/orders  routes(/orders).get(/)  access public  groups /v1',
      '',
    ]);
    assert.match(await run(['routes', `${app}#reordered`, '--check', 'api/routes.txt']), /is up to date/);
  });

  it('pass the check in any line ending and encoding, and show a change of access', async () => {
    inFolder({});
    const check = (name: string) => run(['routes', `${app}#${name}`, '--check', 'routes.txt']);
    await assert.rejects(check('before'), { exitCode: 1, message: /does not exist/ });
    await run(['routes', `${app}#before`, '--out', 'routes.txt']);
    const text = `\uFEFF${readFileSync('routes.txt', 'utf8').replaceAll('\n', '\r\n')}`;
    for (const encoding of ['utf8', 'utf16le'] as const) {
      writeFileSync('routes.txt', text, encoding);
      assert.equal(await check('before'), 'routes.txt is up to date.');
    }
    const { exitCode, message } = await check('opened').catch((error) => error);
    assert.deepEqual(
      [exitCode, ...message.split('\n').slice(1)],
      [
        1,
        '- DELETE /v1/orders  routes(/orders).delete(/)  access admin  groups /v1',
        '+ DELETE /v1/orders  routes(/orders).delete(/)  access public  groups /v1',
      ],
    );
  });

  it('print each setting with its place, and mask secrets', async () => {
    const table = await run(['settings', `${app}#before`]);
    assert.match(table, /^body\.limit +\S+ +lib.dispatcher\.properties:\d+$/m);
    assert.match(table, /^shop\.motto +a\\nb +options\.properties$/m);
    assert.match(table, /^shop\.secret +\*\*\* /m);
    assert.doesNotMatch(table + (await run(['settings', `${app}#before`, '--json'])), /hunter2/);
  });

  it('join the fields of several -d, as curl does', async () => {
    assert.match(
      await run(['explain', 'spec/cli/fixtures/app.mjs', '/users', '-d', 'save=1', '-d', 'a=2']),
      /^Handled/,
    );
  });

  const mistakes: [string[], RegExp][] = [
    [['routes', 'missing.js', '--out', 'src/app.ts'], /needs a name such as routes\.txt/],
    [['routes', 'missing.js', '--out', 'a.txt', '--json'], /takes no --json/],
    [['routes', 'missing.js', '--check', 'a.txt', '--check', 'b.txt'], /--check takes one value/],
    [['settings', 'missing.js', '--out', 'a.txt'], /belong to routes and types, not to settings/],
    [['routes', 'missing.js', '--plugin'], /belong to init/],
    [['init', '--plugin', '--style', 'routes'], /takes no --style/],
  ];
  for (const [args, message] of mistakes) {
    it(`refuse "${args.join(' ')}" as wrong usage`, () => assert.rejects(run(args), { exitCode: 2, message }));
  }
});
