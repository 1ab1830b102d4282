import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { send } from '../apps/conformance/client.mjs';
import { replayCases } from '../apps/conformance/replay.js';
import { installedApp, TSC } from '../support/packed.js';
import { ROOT, run, startServer } from '../support/process.js';

const read = (file: string) => readFileSync(join(ROOT, file), 'utf8');
const tsconfig = (include: string[], more = {}) =>
  JSON.stringify({
    compilerOptions: {
      target: 'es2023',
      module: 'nodenext',
      types: ['node'],
      strict: true,
      skipLibCheck: true,
      declaration: true,
      ...more,
    },
    include,
  });

describe("an outside author's project, with the packed package", function () {
  this.timeout(300_000);
  let app: string;

  before(() => {
    const libraries = [
      'koa-session',
      'zod',
      'valibot',
      'eta',
      '@types/mime-types',
      '@msgpack/msgpack',
      'csv-parse',
      'rxjs',
    ];
    const lists = [
      ...read('lib/dispatcher.properties')
        .replaceAll('\\\n', '')
        .matchAll(/^[A-Z]\w+=.*/gm),
    ].join('\n');
    app = installedApp(libraries, {
      'copy.json': tsconfig(['copy', 'app.ts'], { experimentalDecorators: true }),
      'examples.json': tsconfig(['examples']),
      // All that a copy needs: these two paths lead to the package.
      'copy/api.ts': "export * from 'koa-webmvc';",
      'copy/toolkit.ts': "export * from 'koa-webmvc/toolkit';",
      'copy.properties': lists.replace(/koa-webmvc#(\w+)/g, '$1 => ./copy/strategies/index.js#$1'),
      'app.ts': read('spec/apps/conformance/app.ts').replace('dispatcher({', "$&config: 'copy.properties',"),
    });
    for (const folder of ['strategies', 'support'])
      cpSync(join(ROOT, 'lib', folder), join(app, 'copy', folder), { recursive: true });
    cpSync(join(ROOT, 'examples/toolkit'), join(app, 'examples'), { recursive: true });
  });

  describe('and a copy of the built-ins', () => {
    let server;
    before(async () => {
      assert.equal(run(app, process.execPath, TSC, '-p', 'copy.json'), '');
      server = await startServer([process.execPath, 'app.js'], { cwd: app });
    });
    after(() => server?.stop());

    it('replaces every default by its copy', () => {
      const script = `import * as ours from 'koa-webmvc';
        import * as copies from './copy/strategies/index.js';
        const classesOf = async (options) =>
          Object.values((await ours.dispatcher(options)).context.strategies).flatMap(({ members }) => members.map((member) => member.constructor));
        const expected = (await classesOf({})).map(({ name }) => copies[name]);
        const actual = await classesOf({ config: 'copy.properties' });
        console.log(JSON.stringify([expected.length, actual.filter((type, index) => type === expected[index] && type !== ours[type.name]).length]));`;
      writeFileSync(join(app, 'count.js'), script);
      const listed = read('lib/dispatcher.properties').match(/koa-webmvc#/g)!.length;
      assert.deepEqual(JSON.parse(run(app, process.execPath, 'count.js')), [listed, listed]);
    });

    replayCases(
      (jar = new Map()) =>
        (step) =>
          send(server.port, step, jar),
    );
  });

  describe('and the examples of the toolkit', () => {
    before(() => assert.equal(run(app, process.execPath, TSC, '-p', 'examples.json'), ''));

    for (const file of readdirSync(join(ROOT, 'examples/toolkit')).filter((name) => name.endsWith('.test.ts'))) {
      it(`passes ${file}`, () => {
        const printed = run(
          join(app, 'examples'),
          process.execPath,
          '--test',
          '--test-reporter=tap',
          file.replace(/ts$/, 'js'),
        );
        assert.match(printed, /^# pass [1-9]/m);
      });
    }
  });

  it('gets stack traces that name the source file and line', () => {
    const script = `import { MediaType } from 'koa-webmvc'; try { MediaType.of('x'); } catch (error) { console.log(error.stack); }`;
    const stack = run(app, process.execPath, '--enable-source-maps', '--input-type=module', '-e', script);
    const [, file, line] = /koa-webmvc[\\/](lib[\\/].*\.ts):(\d+)/.exec(stack)!;
    assert.match(read(file!).split('\n')[Number(line) - 1]!, /throw new TypeError.*is not a media type/);
  });

  it('has the source in its maps, for a debugger', () => {
    const { sources, sourcesContent } = JSON.parse(
      readFileSync(join(app, 'node_modules/koa-webmvc/dist/core/koa-webmvc-core.js.map'), 'utf8'),
    );
    assert.equal(sourcesContent[sources.indexOf('../../lib/dispatcher.ts')], read('lib/dispatcher.ts'));
  });
});
