import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { routes } from 'koa-webmvc';
import sinon from 'sinon';
import { inFolder } from '../../support/folder.js';
import { serve } from '../../support/serve.js';

const body = (text: string) => `{ preHandle(ctx) { ctx.set('X-From', '${text}'); } }`;
const from = async (options) => {
  const { request } = await serve({ controllers: [routes().get('/', () => 1)], ...options });
  return (await request('/')).headers['x-from'];
};

describe('an entry module#export', () => {
  const inPackage = (manifest: object, files: Record<string, string>) => ({
    'node_modules/@acme/x/package.json': JSON.stringify(manifest),
    ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`node_modules/@acme/x/${name}`, text])),
  });
  const esm = `export class A ${body('here')}`;
  const cjs = `exports.A = class ${body('here')}`;
  const cases: [string, string, Record<string, string>][] = [
    ['a class of an ES module', './a.js#A', { 'a.js': esm }],
    ['a ready object', './a.js#a', { 'a.js': `export const a = ${body('here')}` }],
    ['a default export', './a.js', { 'a.js': `export default class ${body('here')}` }],
    ['a TypeScript source by its .js name', './a.js#A', { 'a.ts': esm }],
    ['a file without its extension, beside a folder of that name', './a#A', { 'a.js': esm, 'a/b.js': '' }],
    ["a folder's index", './a#A', { 'a/index.js': esm }],
    ['a name with characters that URLs reserve', './c# 100%/a.js#A', { 'c# 100%/a.js': esm }],
    ['a CommonJS export', './a.cjs#A', { 'a.cjs': cjs }],
    [
      'a CommonJS export that Node cannot see',
      './a.cjs#A',
      { 'a.cjs': `module.exports = (() => ({ A: class ${body('here')} }))()` },
    ],
    ['module.exports itself', './a.cjs', { 'a.cjs': `module.exports = class ${body('here')}` }],
    [
      'a compiled default export',
      './a.cjs',
      { 'a.cjs': `exports.__esModule = true; exports.default = class ${body('here')}` },
    ],
    [
      'a constructor function',
      './a.cjs',
      { 'a.cjs': `module.exports = function A() {}; module.exports.prototype = ${body('here')}` },
    ],
    ['a package with main', '@acme/x#A', inPackage({ main: 'lib.js' }, { 'lib.js': cjs })],
    [
      'a package for import only',
      '@acme/x/sub#A',
      inPackage({ exports: { './sub': { import: './a.mjs' } } }, { 'a.mjs': esm }),
    ],
    ['a package for require only', '@acme/x#A', inPackage({ exports: { require: './a.cjs' } }, { 'a.cjs': cjs })],
    [
      "the application's own imports map",
      '#auth#A',
      { 'package.json': '{"imports":{"#auth":"./a.mjs"}}', 'a.mjs': esm },
    ],
  ];
  for (const [what, entry, files] of cases) {
    it(`may be ${what}, in a file and in code`, async () => {
      inFolder({ ...files, 'app.properties': `HandlerInterceptor=${entry}` });
      assert.equal(await from({ config: 'app.properties' }), 'here');
      assert.equal(await from({ interceptors: [entry] }), 'here');
    });
  }

  it("resolves a plugin's dependencies from the plugin, where the application cannot see them", async () => {
    const store = 'node_modules/.pnpm/acme@1/node_modules';
    inFolder({
      [`${store}/acme/package.json`]: '{"exports":{"./dispatcher.properties":"./dispatcher.properties"}}',
      [`${store}/acme/dispatcher.properties`]: 'HandlerInterceptor=helper#A',
      [`${store}/helper/index.js`]: cjs,
    });
    symlinkSync('.pnpm/acme@1/node_modules/acme', 'node_modules/acme');
    assert.equal(await from({ plugins: ['acme'] }), 'here');
    await assert.rejects(from({ interceptors: ['helper#A'] }), /MODULE_NOT_FOUND/);
  });

  it("does not resolve a name in code from the library's own dependencies", async () => {
    inFolder({});
    const argv = sinon.stub(process, 'argv').value(['node']);
    await assert.rejects(
      from({ interceptors: ['cookie#parse'] }).finally(() => argv.restore()),
      /MODULE_NOT_FOUND/,
    );
  });

  it('resolves a name in code beside the started script, if the working directory lacks it', async () => {
    const folder = inFolder({ 'app/main.js': '', 'app/a.js': esm, 'app/app.properties': 'a=1' });
    const argv = sinon.stub(process, 'argv').value(['node', `${folder}/app/main.js`]);
    assert.equal(
      await from({ interceptors: ['./a.js#A'], config: 'app.properties' }).finally(() => argv.restore()),
      'here',
    );
  });
});
