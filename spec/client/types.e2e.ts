import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { withProject } from './project.js';

const CALLS = `
import { client, type Result, type ServerEvent } from 'koa-webmvc/client';
import type { Api, Book, Shelf } from './api.js';

const api = client<Api>('/api');
type Same<A, B> = 0 extends 1 & A ? false : [A, B, keyof A, keyof B] extends [B, A, keyof B, keyof A] ? true : false;
/** Compiles only if the call's data has exactly the type T. */
declare function gives<T>(): <Data>(call: Promise<Result<Data>>, ...same: Same<Data, T> extends true ? [] : [never]) => void;
// @ts-expect-error: the check itself works
gives<string>()(api.get('/books'));

// Declared results
type Sent = { title: string; added: string; copies: number; shelf: Shelf | null };
const book = { title: 'Emma', added: new Date(), shelf: { name: 'A', parent: { name: 'B' } } };
gives<Sent[]>()(api.get('/books', { query: { tags: ['a'] as const, since: new Date() }, signal: AbortSignal.timeout(1) }));
gives<Sent>()(api.post('/books', { body: book, headers: { 'X-Any': 1 } }));
gives<Book | undefined>()(api.get('/books/{id}', { path: { id: 1n } }));
gives<undefined>()(api.delete('/books/{key}', { path: { key: 'a' } }));
gives<{ ok: boolean }>()(api.put('/valibot', { body: { n: '1' } }));
gives<Blob>()(api.get('/files/{*rest}', { path: { rest: 'a/b' } }));
gives<AsyncIterable<ServerEvent<Book>>>()(api.get('/feed'));
gives<AsyncIterable<Book>>()(api.get('/export'));
gives<AsyncIterable<Book>>()(api.get('/books', { as: 'items' }));
gives<ReadableStream<Uint8Array>>()(api.get('/books', { as: 'stream' }));
gives<number | Book>()(api.get('/report', { query: { view: 'count' } }));
gives<{ id: number }>()(api.get('/loose'));
gives<unknown>()(api.get('/any', { query: { whatever: 1 } }));
const odd = await api.put('/odd', { body: { 'a-b': ['a', 1], kind: { by: '"' }, sizes: { s: 1, m: 2 }, labels: { a: [1, 'b'] } } });
export const n: number | string | undefined = odd.ok ? odd.data.kind.by === 'n' ? odd.data.kind.n : odd.data['a-b'][0] : odd.error?.code;

// Results that come from the handler's own type
type Row = { id: number; tags: string[]; byName: { [key: string]: string }; note?: string; price: string };
gives<Row>()(api.get('/inferred/row'));
gives<{ title: string; added: string; copies: number; shelf: null }[]>()(api.get('/inferred/entity'));
gives<{ n: number }>()(api.get('/inferred/later'));
gives<Blob>()(api.get('/inferred/file'));
gives<string>()(api.get('/inferred/csv'));
gives<{ at: string }[]>()(api.get('/inferred/rows'));
gives<AsyncIterable<{ at: string }>>()(api.get('/inferred/lines'));
gives<AsyncIterable<ServerEvent<{ at: string }>>>()(api.get('/inferred/events'));
gives<AsyncIterable<ServerEvent<{ n: number }>>>()(api.get('/inferred/ticks'));
gives<undefined>()(api.get('/inferred/nothing'));

// Inputs
const path = { car: 'a', year: 1 };
gives<string>()(api.get('/cars/{car}{;year}', { path, headers: { 'X-Tenant': 'a', authorization: 'b' } }));
client<Api, 'X-Tenant'>('', { headers: { 'X-Tenant': 'a' }, fetch }).get('/cars/{car}{;year}', { path });
api.patch('/books/{id}', { path: { id: '1' }, body: {}, headers: { 'Content-Type': 'application/merge-patch+json' } });
api.post('/covers', { form: { cover: new Blob(), book, alt: undefined } });
api.post('/notes', { form: { note: { text: 'a' } }, multipart: true });
api.post('/orders', { form: { to: { city: 'Ulm' } } });
api.post('/login', { form: { user: 'a' } });
api.post('/login', { query: { user: 'a' } });
api.post('/import', { body: 'a,b', headers: { 'Content-Type': 'text/csv' } });
api.post('/raw', { body: new Uint8Array() });

// @ts-expect-error: a view is no part of the API
api.get('/page');
// @ts-expect-error: not with this method
api.put('/books');
// @ts-expect-error: the path needs its variable
api.get('/books/{id}');
// @ts-expect-error: it is a number
api.get('/books/{id}', { path: { id: 'one' } });
// @ts-expect-error: there is no such parameter
api.get('/books', { query: { tag: ['a'] } });
// @ts-expect-error: it takes no body
api.get('/books', { body: {} });
// @ts-expect-error: a field is missing
api.post('/books', { body: { title: 'Emma' } });
// @ts-expect-error: a required header is missing
api.get('/cars/{car}{;year}', { path });
// @ts-expect-error: a misspelt header
api.get('/cars/{car}{;year}', { path, headers: { 'X-Tenant': 'a', 'X-Deep': 1 } });
// @ts-expect-error: the route does not take application/json
api.patch('/books/{id}', { path: { id: '1' }, body: {} });
// @ts-expect-error: a file is a Blob
api.post('/covers', { form: { cover: 'a.png', book } });
// @ts-expect-error: without a file, the form would not be multipart
api.post('/notes', { form: { note: { text: 'a' } } });
// @ts-expect-error: the parameter is needed in one place or the other
api.post('/login');
// @ts-expect-error: no variant takes this
api.get('/report', { query: { view: 'last' } });
// @ts-expect-error: only a success has data
(await api.get('/books')).data.length;
`;

describe("The client's types", function () {
  this.timeout(120_000);

  it('say what each kind of route takes and gives, in a project that has only the DOM', async () => {
    const library = readFileSync(new URL('fixtures/library.ts', import.meta.url), 'utf8');
    await withProject({ 'src/library.ts': library, 'web/calls.ts': CALLS }, async (project) => {
      assert.equal(await project.compile('.'), '');
      assert.equal((await project.command('types', 'dist/library.js', '--out', 'web/api.ts')).stderr, '');
      assert.equal(await project.compile('web'), '');
    });
  });
});
