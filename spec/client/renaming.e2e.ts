import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { withProject } from './project.js';

const HEAD = `
import { Args, GetMapping, Int, PathVariable, PostMapping, RequestBody, RequestParam, ResponseBody, RestController, routes } from 'koa-webmvc';
import { z } from 'zod';
const Book = z.object({ title: z.string() });
const Order = z.object({ copies: z.int() });
`;

const STYLES = {
  'standard decorators': `${HEAD}
    @RestController() export class Books {
      @GetMapping('/books/{id}') @Args(PathVariable('id', Int)) @ResponseBody(Book) show(_: number) { return { title: '' }; }
      @GetMapping('/search') @Args(RequestParam('word', { required: false })) search(_?: string) { return { hits: 1 }; }
      @PostMapping('/orders') @Args(RequestBody(Order)) order(_: object) {}
    }`,
  'parameter decorators': `${HEAD}
    @RestController() export class Books {
      @GetMapping('/books/{id}') @ResponseBody(Book) show(@PathVariable('id', Int) _: number) { return { title: '' }; }
      @GetMapping('/search') search(@RequestParam('word', { required: false }) _?: string) { return { hits: 1 }; }
      @PostMapping('/orders') order(@RequestBody(Order) _: object) {}
    }`,
  'a table': `${HEAD}
    export const search = (_: string | undefined) => ({ hits: 1 });
    export const Books = routes()
      .get('/books/{id}', [PathVariable('id', Int)], () => ({ title: '' }), ResponseBody(Book))
      .get('/search', [RequestParam('word', { required: false })], search)
      .post('/orders', [RequestBody(Order)], () => {});`,
};

const APP = `import { dispatcher } from 'koa-webmvc';
import { Books } from './books.js';
export default dispatcher({ controllers: [Books] });`;

/** From line 4, each line depends on one name. */
const CALLS = `import { client } from 'koa-webmvc/client';
import type { Api } from './api.js';
const api = client<Api>();
export const hits: number | undefined = (await api.get('/search')).data?.hits;
export const title: string | undefined = (await api.get('/books/{id}', { path: { id: 1 } })).data?.title;
await api.get('/search', { query: { word: 'tea' } });
await api.post('/orders', { body: { copies: 2 } });
`;

describe("Renaming on the server breaks the caller's compile", function () {
  this.timeout(180_000);

  for (const [style, source] of Object.entries(STYLES)) {
    it(`with ${style}`, async () => {
      const files = { 'src/books.ts': source, 'src/app.ts': APP, 'web/calls.ts': CALLS };
      await withProject(
        files,
        async (project) => {
          const types = (...args: string[]) => project.command('types', 'dist/app.js', ...args, 'web/api.ts');
          const rebuild = async (text: string) => {
            project.write({ 'src/books.ts': text });
            assert.equal(await project.compile('.'), '');
          };
          const brokenLines = async () => [...new Set((await project.compile('web')).match(/(?<=^web.)\S+?\(\d+/gm))];

          await rebuild(source);
          assert.equal((await types('--out')).stdout, 'Wrote web/api.ts.\n');
          assert.equal(await project.compile('web'), '');

          // A result that is not declared is imported, so it needs no new run.
          await rebuild(source.replace('hits', 'count'));
          assert.deepEqual(await brokenLines(), ['calls.ts(4']);
          assert.equal((await types('--check')).code, 0);

          await rebuild(source.replaceAll('title', 'name').replace('word', 'q').replace('copies', 'count'));
          const stale = await types('--check');
          assert.deepEqual([stale.code, stale.stdout], [1, '']);
          assert.match(stale.stderr, /web\/api\.ts is out of date.*--out web\/api\.ts/);
          await types('--out');
          assert.deepEqual(await brokenLines(), ['calls.ts(5', 'calls.ts(6', 'calls.ts(7']);

          await rebuild(source.replace('/orders', '/purchases').replace('{id}', '{isbn}').replace("'id'", "'isbn'"));
          await types('--out');
          assert.deepEqual(await brokenLines(), ['calls.ts(5', 'calls.ts(7']);
        },
        style === 'parameter decorators',
      );
    });
  }
});

describe('koa-webmvc types', function () {
  this.timeout(120_000);

  it('runs TypeScript sources, prints imports from the working directory, and checks a file however it was saved', async () => {
    const files = {
      'src/books.ts': STYLES['standard decorators'],
      'src/app.ts': APP,
      'web/calls.ts': CALLS.replace('./api', '../api'),
    };
    await withProject(files, async (project) => {
      assert.match(
        (await project.command('types', 'src/app.ts', '--check', 'api.ts')).stderr,
        /api\.ts does not exist/,
      );
      const { stdout } = await project.command('types', 'src/app.ts');
      assert.match(stdout, /^import type \{ Books \} from "\.\/src\/books\.js";$/m);
      project.write({ 'api.ts': stdout });
      assert.equal(await project.compile('web'), '');

      const saved = Buffer.from(`\uFEFF${stdout.replaceAll('\n', '\r\n')}`, 'utf16le');
      project.write({ 'api.ts': saved });
      assert.equal(
        (await project.command('types', 'src/app.ts', '--check', 'api.ts')).stdout,
        'api.ts is up to date.\n',
      );
      assert.deepEqual(readFileSync(join(project.folder, 'api.ts')), saved);
    });
  });

  it('finds handlers in CommonJS, and runs no module twice', async () => {
    const files = {
      'src/handlers.cjs': "console.log('loaded'); exports.handlers = { count: () => ({ total: 1 }) };",
      'src/app.js': `import { dispatcher, routes } from 'koa-webmvc';
        import { handlers } from './handlers.cjs';
        console.log('started');
        export default dispatcher({ controllers: [routes().get('/', handlers.count)] });`,
    };
    await withProject(files, async (project) => {
      const { stdout, stderr } = await project.command('types', 'src/app.js');
      assert.equal(stderr, 'loaded\nstarted\n');
      assert.match(stdout, /@ts-ignore.*\nimport type \{ handlers as Handlers \} from "\.\/src\/handlers\.cjs";/);
      assert.match(stdout, /DataOf<\(typeof Handlers\)\["count"\]>/);
    });
  });
});
