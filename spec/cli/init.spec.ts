import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { run } from '../../lib/cli/commands.js';
import { sourceOf } from '../../lib/cli/init/dependencies.js';
import { inFolder } from '../support/folder.js';
import { ROOT } from '../support/process.js';

const read = (file: string) => readFileSync(file, 'utf8');
const manifest = () => JSON.parse(read('package.json'));

describe('koa-webmvc init', () => {
  it('names a new package after its folder, links the clone that it runs from, and says what to do next', async () => {
    mkdirSync(join(inFolder({}), 'My Shop!'));
    process.chdir('My Shop!');
    assert.match(await run(['init']), /^created {2}package\.json\n.*\nNext:\n {2}\w+ install\n/s);
    const { name, type, scripts, dependencies } = manifest();
    assert.deepEqual([name, type, Object.keys(scripts)], ['my-shop', 'module', ['dev', 'test', 'build', 'start']]);
    assert.equal(resolve(dependencies['koa-webmvc'].replace('file:', '')), resolve(ROOT));
  });

  it("replaces npm init's placeholders, and says that the type has changed", async () => {
    const scripts = { test: 'echo "Error: no test specified" && exit 1' };
    inFolder({ 'package.json': JSON.stringify({ type: 'commonjs', scripts }), 'node_modules/a/index.js': '' });
    assert.match(await run(['init']), /"type" in package\.json is now "module"/);
    assert.deepEqual([manifest().type, manifest().scripts.test], ['module', 'node scripts/test.mjs']);
  });

  it("keeps package.json's fields, scripts, versions and layout", async () => {
    const mine = { name: 'a', x: [1], scripts: { test: 'mocha' }, devDependencies: { koa: '2', 'koa-webmvc': '1' } };
    inFolder({ 'package.json': `\uFEFF${JSON.stringify(mine, undefined, '\t').replaceAll('\n', '\r\n')}` });
    assert.match(await run(['init']), /Your "test" script is kept/);
    const { name, x, scripts, dependencies, devDependencies } = manifest();
    assert.deepEqual([name, x, scripts.test, devDependencies.koa], ['a', [1], 'mocha', '2']);
    assert.deepEqual(Object.keys(dependencies), ['zod']);
    assert.match(read('package.json'), /^\{\r\n\t"name"/);
  });

  it('leaves a package that has code in CommonJS, and writes .mts files', async () => {
    inFolder({ 'package.json': '{}', 'lib/old.js': '' });
    await run(['init']);
    assert.equal(manifest().type, undefined);
    assert.deepEqual(readdirSync('src').sort(), ['app.mts', 'books.mts', 'books.test.mts', 'main.mts']);
  });

  it('overwrites no file, and writes through no link', async () => {
    inFolder({ 'tsconfig.json': 'mine', 'src/app.ts': 'mine' });
    symlinkSync('absent', '.gitignore');
    assert.match(await run(['init']), /^kept +src\/app\.ts$/m);
    assert.deepEqual([read('tsconfig.json'), read('src/app.ts'), existsSync('absent')], ['mine', 'mine', false]);
    assert.equal(manifest().scripts.build, 'tsc -p src');
  });

  for (const files of [{}, { 'tsconfig.json': '{}' }] as Record<string, string>[]) {
    it(`changes nothing when it is run again, in a folder that had ${Object.keys(files)[0] ?? 'no tsconfig'}`, async () => {
      inFolder(files);
      await run(['init']);
      writeFileSync('tsconfig.json', '{ "edited": true }');
      assert.doesNotMatch(await run(['init']), /^(?:created|updated)|script is kept/m);
    });
  }

  it("tells pnpm about esbuild's install script, unless the folder is part of a workspace", async () => {
    inFolder({ 'pnpm-lock.yaml': '', 'member/package.json': '{ "packageManager": "pnpm@12.0.0" }' });
    assert.match(await run(['init']), /created +pnpm-workspace\.yaml.*pnpm install/s);
    process.chdir('member');
    assert.doesNotMatch(await run(['init']), /pnpm-workspace/);
  });

  it("takes Yarn off Plug'n'Play in a new project, and only says so where that is not its choice", async () => {
    inFolder({ 'yarn.lock': '', '.yarnrc.yml': 'enableTelemetry: false', 'member/.yarnrc.yml': '' });
    assert.match(await run(['init']), /updated +\.yarnrc\.yml.*yarn install/s);
    assert.match(read('.yarnrc.yml'), /^enableTelemetry: false\n#.*\nnodeLinker: node-modules\n$/);
    assert.doesNotMatch(await run(['init']), /yarnrc/);
    process.chdir('member');
    assert.match(await run(['init']), /unless \.yarnrc\.yml has: nodeLinker/);
    assert.equal(read('.yarnrc.yml'), '');
  });

  it('starts a plugin, whose package has koa-webmvc as a peer, and changes nothing when it is run again', async () => {
    inFolder({
      'package.json': '{ "name": "@acme/koa-webmvc-rate-limit", "dependencies": { "koa-webmvc": "0.1.0" } }',
    });
    await run(['init', '--plugin']);
    const { dependencies, devDependencies, peerDependencies } = manifest();
    assert.deepEqual([dependencies, devDependencies['koa-webmvc']], [undefined, '0.1.0']);
    assert.deepEqual(Object.keys(peerDependencies), ['koa-webmvc']);
    assert.match(read('dispatcher.properties'), /#rateLimitPlugin$/m);
    assert.doesNotMatch(await run(['init', '--plugin']), /^(?:created|updated)|is kept/m);
  });

  it('starts no plugin in a package that has CommonJS code', async () => {
    inFolder({ 'package.json': '{}', 'old.js': '' });
    await assert.rejects(run(['init', '--plugin']), { exitCode: 1, message: /in a new folder/ });
    assert.deepEqual(readdirSync('.'), ['old.js', 'package.json']);
  });

  for (const text of ['{', '[]', 'null', '{ "scripts": "x" }']) {
    it(`writes nothing if package.json is ${text}`, async () => {
      inFolder({ 'package.json': text });
      await assert.rejects(run(['init']), { exitCode: 1, message: /^package\.json cannot be read/ });
      assert.deepEqual([readdirSync('.'), read('package.json')], [['package.json'], text]);
    });
  }

  it('refuses an unknown style, and an operand', async () => {
    inFolder({});
    await assert.rejects(run(['init', '--style', 'x']), { exitCode: 2, message: /standard, experimental, routes/ });
    await assert.rejects(run(['init', 'shop']), { exitCode: 2, message: /current folder/ });
    assert.deepEqual(readdirSync('.'), ['package.json']);
  });

  for (const [given, expected] of [
    ['^1.2.0', '^1.2.0'],
    ['git+https://example.com/mvc.git#v1', 'git+https://example.com/mvc.git#v1'],
    ['file:../../packs/mvc.tgz', 'file:../packs/mvc.tgz'],
  ]) {
    it(`asks for the package as npx or pnpm dlx was given it: ${given}`, () => {
      const root = inFolder({ 'cache/1/package.json': JSON.stringify({ dependencies: { 'koa-webmvc': given } }) });
      for (const home of ['node_modules/koa-webmvc', 'node_modules/.pnpm/koa-webmvc@1/node_modules/koa-webmvc']) {
        assert.equal(sourceOf(join(root, 'cache/1', home), join(root, 'shop')), expected);
      }
    });
  }
});
