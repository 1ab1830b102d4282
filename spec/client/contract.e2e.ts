import assert from 'node:assert/strict';
import { withProject } from './project.js';

const SCHEMAS = `
import { type } from 'arktype';
import * as v from 'valibot';
import { z } from 'zod';

export const UserId = z.string().brand<'UserId'>();
export const Cents = v.pipe(v.number(), v.brand('Cents'));
export const Toy = type({ sku: type('string').brand('Sku') });
export const Folder = z
  .object({
    id: z.int().brand<'FolderId'>(),
    made: z.date(),
    owners: z.set(UserId),
    get parent() {
      return Folder.optional();
    },
  })
  .meta({ id: 'Folder' });
export const Checked = z.object({ name: z.string() }).brand<'Checked'>();
`;

const APP = `
import { BodyLimit, defineError, dispatcher, group, Int, PathVariable, RequestBody, RequestHeader, RequestParts, ResponseBody, ResponseEntity, routes, Throws, Timeout } from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';
import { Cents, Checked, Folder, Toy, UserId } from './schemas.js';

export const OutOfStock = defineError('OUT_OF_STOCK', 409, z.object({ left: z.int(), until: z.date().optional() }));
export const Closed = defineError('CLOSED', 403);
const Rejected = defineError('REJECTED', 422, z.object({ errors: z.array(z.string()) }));
const Order = z.object({ copies: z.int() });
const never = (): never => {
  throw new OutOfStock({ left: 2 }, { detail: 'No more.' });
};

export function mistakes() {
  // @ts-expect-error: a wrong field
  new OutOfStock({ lefft: 2 });
  // @ts-expect-error: a wrong type
  new OutOfStock({ left: 'two' });
  // @ts-expect-error: no fields
  new OutOfStock();
  // @ts-expect-error: it has none
  new Closed({ left: 2 });
  // @ts-expect-error: no defined error
  Throws(RangeError);
}

const shop = routes()
  .post('/orders', [RequestBody(Order)], never, ResponseBody(Order), Throws(OutOfStock, Rejected))
  .get('/orders/{id}', [PathVariable('id', Int)], never, ResponseBody(Order))
  .get('/plain', never)
  .put('/bytes', [RequestBody(ReadableStream)], never, BodyLimit('1gb'), Timeout('9s'))
  .put('/parts', [RequestParts()], never)
  .put('/orders', () => (Date.now() ? { copies: 1 } : new ResponseEntity({ current: 'a' }, { status: 409 })), ResponseBody(Order), ResponseBody(z.object({ current: z.string() }), { status: 409 }), ResponseBody(z.object({ job: z.int() }), { status: 202 }))
  .get('/traced', [RequestHeader('X-Tenant'), RequestHeader('X-Depth', Int, { required: false })], never)
  .get('/users/{id}', [PathVariable('id', UserId)], never, ResponseBody(z.object({ id: UserId.describe('Whose'), friends: z.array(UserId), boss: UserId.nullable() })))
  .get('/price', never, ResponseBody(v.object({ price: Cents })))
  .get('/toys', never, ResponseBody([Toy]))
  .get('/folder', never, ResponseBody(Folder))
  .get('/checked', never, ResponseBody(Checked));
const status = routes().get('/status', never);

export default () =>
  dispatcher({
    controllers: [shop, group('/v1', [status], Throws(Closed)), group('/v2', [status])],
    properties: { 'errors.fieldCodes': true },
  });
`;

const CALLS = `
import { client, failedWith, type Result } from 'koa-webmvc/client';
import type * as v from 'valibot';
import type { z } from 'zod';
import type { Cents, Checked, Folder, Toy, UserId } from '../dist/schemas.js';
import type { Api } from './api.js';

const api = client<Api>();
declare function is<T>(value: T): void;

// Errors
const result = await api.post('/orders', { body: { copies: 1 } });
if (failedWith(result, 'OUT_OF_STOCK')) {
  is<[number, string | undefined, 409]>([result.error.left, result.error.until, result.error.status]);
  // @ts-expect-error: it has no such field
  result.error.right;
} else if (failedWith(result, 'VALIDATION_FAILED')) is<string>(result.error.errors[0]!.code);
else if (failedWith(result, 'REJECTED')) is<string[]>(result.error.errors);
else if (result.ok) is<number>(result.data.copies);
else is<boolean>(result.error?.code === 'ANY_OTHER');
if (!result.ok && failedWith(result, 'OUT_OF_STOCK')) is<number>(result.error.left);
// @ts-expect-error: a misspelt code
failedWith(result, 'OUT_OF_STOK');

let shown = await api.get('/orders/{id}', { path: { id: 1 } });
if (failedWith(shown, 'TYPE_MISMATCH')) is<string>(shown.error.parameter);
// @ts-expect-error: another route's code
failedWith(shown, 'OUT_OF_STOCK');
// @ts-expect-error: nothing can go wrong here
failedWith(await api.get('/plain'), 'VALIDATION_FAILED');
shown = result;
is<Result<{ copies: number }>>(result);

const put = await api.put('/orders');
if (put.status === 409) is<string>(put.body.current);
else if (put.ok) is<number>('job' in put.data ? put.data.job : put.data.copies);
// @ts-expect-error: the body of another status may be anything
else put.body.current;
is<Result<unknown>>(put);

failedWith(await api.get('/v1/status'), 'CLOSED');
// @ts-expect-error: the other group's code
failedWith(await api.get('/v2/status'), 'CLOSED');

const untyped = await client<any>().get!('/');
is<number>(untyped.status);
failedWith(untyped, 'ANYTHING');

// Bodies that stream
const sent = await api.put('/bytes', { body: new Blob([]).stream() });
is<boolean>(failedWith(sent, 'ASYNC_TIMEOUT') || failedWith(sent, 'LIMIT_EXCEEDED'));
api.put('/parts', { body: new FormData() });
api.put('/parts', { form: { note: 'a' }, multipart: true });
// @ts-expect-error: it takes bytes
api.put('/bytes', { body: { a: 1 } });
// @ts-expect-error: it would not be multipart
api.put('/parts', { form: { note: 'a' } });

// Headers
api.get('/traced', { headers: { 'X-Tenant': 'a', 'X-Trace-Id': 'b', traceparent: 'c', 'X-Depth': 1 } });
api.get('/traced', { headers: { ...({} as Record<string, string>), 'X-Tenant': 'a' } });
client<Api, 'X-Tenant'>().get('/traced', { headers: { 'X-Request-Id': 1 } });
// @ts-expect-error: a declared header keeps its type
api.get('/traced', { headers: { 'X-Tenant': 'a', 'X-Depth': 'deep' } });
// @ts-expect-error: a misspelt one
api.get('/traced', { headers: { 'X-Tenant': 'a', 'X-Dept': 1 } });
// @ts-expect-error: it is not text
api.get('/traced', { headers: { 'X-Tenant': 'a', 'X-Trace-Id': {} } });

// Brands
type Id = z.infer<typeof UserId>;
const user = (await api.get('/users/{id}', { path: { id: 'a' } })).data!;
is<[Id, Id[], Id | null]>([user.id, user.friends, user.boss]);
is<v.InferOutput<typeof Cents>>((await api.get('/price')).data!.price);
is<(typeof Toy.infer)['sku']>((await api.get('/toys')).data![0]!.sku);
is<z.infer<typeof Checked>>((await api.get('/checked')).data!);
const folder = (await api.get('/folder')).data!;
is<[z.infer<typeof Folder>['id'], string, Id[]]>([folder.parent!.id, folder.made, folder.owners]);
// @ts-expect-error: the id of another thing
is<z.infer<typeof Folder>['id']>(user.id);
// @ts-expect-error: it may be null
is<Id>(user.boss);
`;

describe("The client's types", function () {
  this.timeout(180_000);

  it("know a route's errors, take further headers, and keep brands", async () => {
    await withProject({ 'src/schemas.ts': SCHEMAS, 'src/app.ts': APP, 'web/calls.ts': CALLS }, async (project) => {
      assert.equal(await project.compile('.'), '');
      assert.equal((await project.command('types', 'dist/app.js', '--out', 'web/api.ts')).stderr, '');
      assert.equal(await project.compile('web'), '');
    });
  });
});
