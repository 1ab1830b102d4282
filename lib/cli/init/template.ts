import { controller, type Style } from './controllers.js';

/** What the files and scripts of a new application depend on. */
export interface Layout {
  readonly style: Style;
  /** `m` in a CommonJS package, where only `.mts` and `.mjs` files are ES modules. */
  readonly m: 'm' | '';
  /** It is in src/ if the folder has a tsconfig.json of its own. Editors use the nearest one. */
  readonly tsconfig: 'tsconfig.json' | 'src/tsconfig.json';
}

export function scriptsOf({ m, tsconfig }: Layout): Record<'dev' | 'test' | 'build' | 'start', string> {
  const [tsx, tsc] = tsconfig === 'tsconfig.json' ? ['', ''] : [` --tsconfig ${tsconfig}`, ' -p src'];
  return {
    dev: `tsx watch${tsx} src/main.${m}ts`,
    test: `tsx${tsx} --test src/*.test.${m}ts`,
    build: `tsc${tsc}`,
    start: `node --enable-source-maps dist/main.${m}js`,
  };
}

/** The text of each file, by its path. */
export function filesOf(layout: Layout): Record<string, string> {
  const { m } = layout;
  const { name, source } = controller(layout.style);
  return {
    '.gitignore': 'node_modules\ndist\n',
    [layout.tsconfig]: tsconfigOf(layout),
    [`src/books.${m}ts`]: source,

    [`src/app.${m}ts`]: `\
import Koa from 'koa';
import { dispatcher } from 'koa-webmvc';
import { ${name} } from './books.${m}js';

// The dispatcher is Koa middleware. It checks every route now, and passes on the requests that match none.
export const mvc = await dispatcher({ controllers: [${name}] });

export const app = new Koa().use(mvc);
`,

    [`src/main.${m}ts`]: `\
import type { AddressInfo } from 'node:net';
import { app, mvc } from './app.${m}js';

const server = app.listen(Number(process.env['PORT'] ?? 3000), () => {
  console.log(\`Listening on http://localhost:\${(server.address() as AddressInfo).port}\`);
});

// Requests that are under way get ten seconds to finish.
function shutDown() {
  server.close();
  void mvc.close();
  setTimeout(() => server.closeAllConnections(), 10_000).unref();
}

process.on('SIGINT', shutDown).on('SIGTERM', shutDown);
`,

    [`src/books.test.${m}ts`]: `\
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mockMvc } from 'koa-webmvc/testing';
import { app } from './app.${m}js';

// Requests go through the whole application, with no port.
const { fetch } = mockMvc(app);

const post = (book: object) =>
  fetch('/books', { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(book) });

test('stores a book', async () => {
  const created = await post({ title: 'Dune', year: 1965 });
  assert.equal(created.status, 201);

  const found = await fetch(created.headers.get('Location')!);
  assert.deepEqual(await found.json(), { id: 1, title: 'Dune', year: 1965 });
});

test('refuses a book with no title', async () => {
  assert.equal((await post({ year: 1965 })).status, 400);
});
`,
  };
}

function tsconfigOf({ style, tsconfig }: Layout): string {
  const [src, dist] = tsconfig === 'tsconfig.json' ? ['src', 'dist'] : ['.', '../dist'];
  return `\
{
  "compilerOptions": {
    // With "esnext", decorators would stay in the output, and Node cannot run them.
    "target": "es2022",${style === 'experimental' ? '\n    "experimentalDecorators": true,' : ''}
    "module": "nodenext",
    "types": ["node"],
    "strict": true,
    "skipLibCheck": true,
    "sourceMap": true,
    "rootDir": "${src}",
    "outDir": "${dist}"
  },
  "include": ["${src}"]
}
`;
}
