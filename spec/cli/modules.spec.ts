import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Koa from 'koa';
import { dispatcher } from 'koa-webmvc';
import { run } from '../../lib/cli/commands.js';

describe('the module that a command loads', () => {
  let folder: string;
  let count = 0;

  // The modules lie outside the checkout, so they get what they need through a global.
  before(() => {
    folder = mkdtempSync(join(tmpdir(), 'koa-webmvc-cli-'));
    const make = (path?: string) => dispatcher({ handlers: path ? { [path]: () => {} } : {} });
    Object.assign(globalThis, { given: { make, Koa } });
  });
  after(() => {
    rmSync(folder, { recursive: true });
    Reflect.deleteProperty(globalThis, 'given');
  });

  function module(source: string, extension = source.includes('export ') ? 'mjs' : 'cjs') {
    const file = join(folder, `app #${count++}.${extension}`);
    writeFileSync(file, `const { make, Koa } = given;\n${source}`);
    return file;
  }

  for (const source of [
    'export default await make("/it")',
    'export default make("/it"); export const other = await make("/other")',
    'export default () => make("/it"); export function other() { throw 1 }',
    'export const mvc = await make("/it"); export const pending = new Promise(() => {})',
    'export const mvc = make("/it"); export const port = null',
    'export const create = async () => make("/it"); export class Users {}',
    'export default new Koa().use(await make("/it"))',
    'export const mvc = await make("/it"); export const app = new Koa().use(mvc)',
    'module.exports = make("/it")',
    'module.exports = () => make("/it")',
    'Object.assign(exports, { mvc: make("/it") })',
    'exports.__esModule = true; exports.default = make("/it")',
  ]) {
    it(`may say: ${source}`, async () => assert.match(await run(['routes', module(source)]), /^ANY +\/it /m));
  }

  it('has its export named where there is a choice', async () => {
    const file = module('export const a = await make("/a"), b = await make("/b"), c = () => make(), d = 1');
    await assert.rejects(run(['routes', file]), { exitCode: 1, message: /several dispatchers.*#a or .*#b\.$/ });
    assert.match(await run(['routes', `${file}#b`]), /\/b /);
    assert.equal(await run(['routes', `${file}#c`]), 'There are no routes.');
    await assert.rejects(run(['routes', `${file}#d`]), /#d is not a dispatcher/);
    await assert.rejects(run(['routes', `${file}#e`]), /no export named e\. It exports a, b, c, d\./);
  });

  it('has none of several functions called on a guess', async () => {
    const file = module('export function migrate() { throw 1 }; export const create = () => make()');
    await assert.rejects(run(['routes', file]), /exports no dispatcher\. It exports create, migrate\./);
  });

  it('is reported if it is missing, empty or fails', async () => {
    await assert.rejects(run(['routes', join(folder, 'missing.js')]), /There is no module .*missing\.js\./);
    await assert.rejects(run(['routes', module('')]), /It exports nothing/);
    await assert.rejects(run(['routes', module('throw new RangeError("no database")')]), RangeError);
  });

  it('gets a hint if it is TypeScript that cannot be run', async () => {
    await assert.rejects(run(['routes', module('import "./users.js"', 'mts')]), /Install tsx/);
  });

  it('has its dispatcher closed, and a failure of that ignored', async () => {
    const file = module('export const mvc = await make(); mvc.close = async () => { throw (given.closed = true) }');
    assert.equal(await run(['routes', file, '--json']), '[]');
    assert.equal(Reflect.get(globalThis, 'given').closed, true);
  });

  it('must use this copy of the package for openapi', async () => {
    const foreign = 'export const mvc = await make(); mvc.context = { controllers: { all: [{ methods: [{}] }] } }';
    await assert.rejects(run(['openapi', module(foreign)]), /another copy of koa-webmvc/);
  });
});
