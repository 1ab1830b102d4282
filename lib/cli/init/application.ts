/** The ways to write a controller, by the name that `--style` takes. The first is the default. */
export const STYLES = ['standard', 'experimental', 'routes'] as const;
export type Style = (typeof STYLES)[number];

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
    test: 'node scripts/test.mjs',
    build: `tsc${tsc}`,
    start: `node --enable-source-maps dist/main.${m}js`,
  };
}

/** The text of each file, by its path. */
export function applicationFiles(layout: Layout): Record<string, string> {
  const { m } = layout;
  const { name, source } = controller(layout.style);
  return {
    ...commonFiles(layout.tsconfig),
    [layout.tsconfig]: tsconfigOf(layout),

    'app.properties': `\
# The settings of every environment. \`npx koa-webmvc settings src/app.${m}ts\` shows them all.

# Other spellings of a path, such as //books, are redirected, so that Koa middleware sees the path that is served.
path.canonical=true
# Each field error of a 400 has a code that a client can act on.
errors.fieldCodes=true
# A zod codec in a ResponseBody is encoded, so one schema serves requests and responses.
response.encode=true
# A result that does not fit its ResponseBody is a 500.
response.validate=true
`,

    'app-production.properties': `\
# With NODE_ENV=production, these go over those of app.properties.

# A likely mistake stops start-up, in place of a warning that nobody reads.
warnings.fatal=true
# Results are still cut down to their declared fields, but no longer checked.
response.validate=false
`,

    [`src/books.${m}ts`]: source,

    [`src/app.${m}ts`]: `\
import Koa from 'koa';
import { dispatcher } from 'koa-webmvc';
import { ${name} } from './books.${m}js';

// The dispatcher is Koa middleware. It checks every route now, and passes on the requests that match none.
export const mvc = await dispatcher({
  controllers: [${name}],
  config: ['app.properties', 'optional:app-\${NODE_ENV:development}.properties'],
});

export const app = new Koa().use(mvc);
`,

    [`src/main.${m}ts`]: `\
import type { AddressInfo } from 'node:net';
import { app, mvc } from './app.${m}js';

const server = app.listen(Number(process.env['PORT'] ?? 3000), () => {
  console.log(\`Listening on http://localhost:\${(server.address() as AddressInfo).port}\`);
});

async function shutDown() {
  // Requests that are under way get ten seconds to finish.
  setTimeout(() => server.closeAllConnections(), 10_000).unref();
  await Promise.all([new Promise((closed) => server.close(closed)), mvc.close()]);
  // A timer or a pool of connections that is still open would keep the process alive.
  setTimeout(() => process.exit(), 1000).unref();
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

/** The files that an application and a plugin both have. */
export function commonFiles(tsconfig: string): Record<string, string> {
  return {
    '.gitignore': 'node_modules\ndist\n',
    'scripts/test.mjs': `\
// Runs every *.test.ts in and below src/, which no pattern does on every shell and version of Node.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';

const tests = readdirSync('src', { recursive: true }).filter((file) => /\\.test\\.m?ts$/.test(file));
if (tests.length === 0) throw new Error('There is no *.test.ts in src/.');

const args = ['--import', 'tsx', '--test', ...process.argv.slice(2), ...tests.map((file) => \`src/\${file}\`)];
const env = { TSX_TSCONFIG_PATH: '${tsconfig}', ...process.env };
process.exitCode = spawnSync(process.execPath, args, { env, stdio: 'inherit' }).status ?? 1;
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

const SCHEMAS = `\
import { z } from 'zod';

// RequestBody checks a request against its schema. ResponseBody sends only the fields that its schema has.
const NewBook = z.object({ title: z.string().min(1), year: z.int() });
const Book = z.object({ id: z.int(), ...NewBook.shape });`;

const ROUTES = `\
import { Int, PathVariable, RequestBody, ResponseBody, ResponseEntity, routes } from 'koa-webmvc';
${SCHEMAS}

const shelf: z.infer<typeof Book>[] = [];

export const books = routes('/books')
  .get('/', () => shelf, ResponseBody([Book]))
  // ResponseEntity.of answers 404 if there is no such book.
  .get('/{id}', [PathVariable('id', Int)], (id) => ResponseEntity.of(shelf[id - 1]), ResponseBody(Book))
  .post(
    '/',
    [RequestBody(NewBook)],
    (fields) => {
      const book = { id: shelf.length + 1, ...fields };
      shelf.push(book);
      return ResponseEntity.created(\`/books/\${book.id}\`, book);
    },
    ResponseBody(Book),
  );
`;

/** The sample controller's source, and the name that it exports. */
function controller(style: Style): { name: string; source: string } {
  if (style === 'routes') return { name: 'books', source: ROUTES };
  const method = (name: string, declaration: string, parameter: string): string =>
    style === 'standard' ? `@Args(${declaration})\n  ${name}(${parameter})` : `${name}(@${declaration} ${parameter})`;
  const source = `\
import {${style === 'standard' ? '\n  Args,' : ''}
  GetMapping,
  Int,
  PathVariable,
  PostMapping,
  RequestBody,
  ResponseBody,
  ResponseEntity,
  RestController,
} from 'koa-webmvc';
${SCHEMAS}

@RestController('/books')
export class Books {
  readonly #shelf: z.infer<typeof Book>[] = [];

  @GetMapping()
  @ResponseBody([Book])
  list() {
    return this.#shelf;
  }

  @GetMapping('/{id}')
  @ResponseBody(Book)
  ${method('show', "PathVariable('id', Int)", 'id: number')} {
    return ResponseEntity.of(this.#shelf[id - 1]); // 404 if there is no such book
  }

  @PostMapping()
  @ResponseBody(Book)
  ${method('create', 'RequestBody(NewBook)', 'fields: z.infer<typeof NewBook>')} {
    const book = { id: this.#shelf.length + 1, ...fields };
    this.#shelf.push(book);
    return ResponseEntity.created(\`/books/\${book.id}\`, book);
  }
}
`;
  return { name: 'Books', source };
}
