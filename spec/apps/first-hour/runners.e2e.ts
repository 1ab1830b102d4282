import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../../support/folder.js';
import { blocksOf, commandsOf, filesOf, readPage } from './page.js';
import { replay, serving, shell, startProject } from './project.js';

const README = readPage('README.md');
const TESTING = filesOf(readPage('docs/testing.md'));
const recipe = (name: string) => readPage(`docs/recipes/${name}.md`);
const isInstall = (command: string) => command.startsWith('npm install');

const RUNNERS = [
  { name: 'node-test', module: 'node:test', passed: /\bpass 2\b/, legacy: (config: string) => config },
  {
    name: 'vitest',
    module: 'vitest',
    passed: /Tests +2 passed/,
    legacy: (config: string) => config.replace('plugins: [decorators],', ''),
  },
  {
    name: 'jest',
    module: '@jest/globals',
    passed: /Tests: +2 passed/,
    legacy: (config: string) => config.replace("decoratorVersion: '2023-11'", 'legacyDecorator: true'),
  },
];

const smokeTest = (module: string) => `
  import { test } from '${module}';
  import { mockMvc } from 'koa-webmvc/testing';
  import { application, smoke } from './smoke.js';
  const { fetch } = mockMvc(await application());
  await smoke(fetch);
  test('got through the smoke test', () => {});`;

const RUNTIME_SMOKE = `
  import assert from 'node:assert/strict';
  import { once } from 'node:events';
  import { dispatcher } from 'koa-webmvc';
  import { mockMvc } from 'koa-webmvc/testing';
  import { application, smoke } from './smoke.js';
  const app = await application();
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  await smoke((path, init) => fetch('http://127.0.0.1:' + server.address().port + path, init));
  await smoke(mockMvc(app).fetch);
  const scanned = mockMvc(await dispatcher({ scan: new URL('controllers', import.meta.url) }));
  assert.equal(await (await scanned.fetch('/squares/3')).text(), '{"square":9}');
  console.log('passed');
  process.exit();`;

describe("a project that is started by the README's commands", function () {
  this.timeout(600_000);
  let project: string;
  let written: string[] = [];

  /** Writes files that last for one test. */
  function write(files: Record<string, string>): void {
    writeFiles(project, files);
    written.push(...Object.keys(files));
  }

  before(() => {
    project = startProject(README);
    const installs = RUNNERS.flatMap(({ name }) => commandsOf(recipe(name)).filter(isInstall));
    const packages = installs.map((command) => command.replace('npm install --save-dev ', ''));
    shell(project, `npm install --save-dev ${packages.join(' ')} bun@1.5 deno@2.9 && rm src/books.test.ts`);
    writeFiles(project, { 'src/smoke.ts': readPage('spec/apps/first-hour/fixtures/smoke.ts') });
  });

  beforeEach(() => write({ 'src/controllers/squares.ts': TESTING['src/controllers/squares.ts']! }));

  afterEach(() => {
    for (const file of written) rmSync(join(project, file), { force: true });
    written = [];
  });

  it("runs the README's sample, under tsx and when compiled with only the settings that the README names", async () => {
    const settings = README.match(/"(?:module|target)": "\w+"/g)!;
    const onFreePort = ".listen(0, function (this: any) { console.log('localhost:' + this.address().port); })";
    write({
      'readme/sample.ts': blocksOf(README, 'ts')[0]!.replace('.listen(3000)', onFreePort),
      'readme/tsconfig.json': `{ "compilerOptions": { ${settings.join()} } }`,
    });
    shell(project, 'npx tsc -p readme');
    for (const command of ['node readme/sample.js', 'npx tsx readme/sample.ts']) {
      await serving(project, command, ({ port }) => replay(README, project, port));
    }
  });

  it('passes the tests of the page on testing', () => {
    write(TESTING);
    assert.match(shell(project, 'npx tsc --noEmit && npm test'), /\bpass 3\b/);
  });

  for (const { name, module, passed, legacy } of RUNNERS) {
    const files = filesOf(recipe(name));
    const command = `${commandsOf(recipe(name)).find((line) => !isInstall(line))} 2>&1`;

    it(`passes the ${name} recipe, and the smoke test under that runner`, () => {
      write({ ...files, 'src/smoke.test.ts': smokeTest(module) });
      assert.match(shell(project, `npx tsc --noEmit && ${command}`), passed);
    });

    it(`passes the ${name} recipe with experimentalDecorators, changed as its page says`, () => {
      const squares = TESTING['src/controllers/squares.ts']!.replace(/@Args\((.*)\)\n(.*\n *show\()/, '$2@$1 ');
      assert.match(squares, /show\(@PathVariable/);
      write({
        ...Object.fromEntries(Object.entries(files).map(([file, text]) => [file, legacy(text)])),
        'src/controllers/squares.ts': squares,
        'src/tsconfig.json': '{ "compilerOptions": { "target": "es2022", "experimentalDecorators": true } }',
      });
      assert.match(shell(project, `TSX_TSCONFIG_PATH=src/tsconfig.json ${command}`), /\bpass 1\b|Tests:? +1 passed/);
    });
  }

  for (const command of commandsOf(recipe('bun-and-deno'))) {
    it(`serves on ${command.split(' ', 1)[0]}, and passes the smoke test there`, async () => {
      await serving(project, `node_modules/.bin/${command}`, ({ port }) => replay(README, project, port));
      write({ 'src/runtime.ts': RUNTIME_SMOKE });
      assert.equal(shell(project, `node_modules/.bin/${command.replace('main.ts', 'runtime.ts')}`), 'passed\n');
    });
  }
});
