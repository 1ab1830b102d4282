import assert from 'node:assert/strict';
import { z } from 'zod';
import {
  advice,
  Arg,
  Args,
  ControllerAdvice,
  DataBinder,
  GetMapping,
  InitBinder,
  RequestHeader,
  RequestParam,
  RestController,
  routes,
} from 'koa-webmvc';
import { assertProblem, serve } from '../../support/serve.js';
import { multipart, serveForm } from './forms.js';

const tagging = (tag: string) => (binder: DataBinder) => binder.registerConverter(String, (text) => `${tag}:${text}`);

describe('@InitBinder', () => {
  it("applies by name, and a controller's converter replaces that of advice", async () => {
    @ControllerAdvice()
    class Everywhere {
      @InitBinder()
      all(binder: DataBinder) {
        tagging('advice')(binder);
      }
    }
    @RestController()
    class Local {
      @InitBinder('b', 'X-C')
      some(binder: DataBinder) {
        tagging(binder.name)(binder);
      }

      @GetMapping('/local')
      @Args(RequestParam('a'), RequestParam('b'), RequestHeader('X-C'))
      show(...values: string[]) {
        return values;
      }
    }
    const other = routes().get('/other', [RequestParam('b')], (b) => [b]);
    const { request } = await serve({ controllers: [Local, other], advice: [Everywhere] });
    assert.deepEqual((await request('/local?a=1&b=2', { headers: { 'x-c': '3' } })).json, ['advice:1', 'b:2', 'X-C:3']);
    assert.deepEqual((await request('/other?b=2')).json, ['advice:2']);
  });

  it('may be async, take arguments, and differ from request to request', async () => {
    const tags = advice().initBinder(
      [],
      [RequestHeader('X-Tag', { required: false }), Arg(DataBinder)],
      async (tag, binder) => {
        await Promise.resolve();
        if (tag) tagging(tag)(binder);
      },
    );
    const { request } = await serve({
      controllers: [routes().get('/', [RequestParam('v')], (v) => v)],
      advice: [tags],
    });
    assert.equal((await request('/?v=1', { headers: { 'x-tag': 't' } })).text, 't:1');
    assert.equal((await request('/?v=1')).text, '1');
  });

  it("converts to a class of its own; without that converter the fault is the server's", async () => {
    const table = routes()
      .initBinder(['a', 'b'], (binder) => binder.registerConverter(URL, (text) => new URL(text), 'a'))
      .get('/a', [RequestParam('a', URL)], (url) => url.host)
      .get('/b', [RequestParam('b', URL)], (url) => url.host);
    const { request, errors } = await serve({ controllers: [table] });
    assert.equal((await request('/a?a=http://shop.example')).text, 'shop.example');
    assertProblem(await request('/a?a=shop'), 400, 'TYPE_MISMATCH');
    assert.equal((await request('/b?b=http://shop.example')).status, 500);
    assert.match(errors[0].message, /Nothing converts text to URL/);
  });

  it('converts one field of a form in its own way', async () => {
    const Order = z.object({ note: z.string(), items: z.array(z.object({ sku: z.string() })) });
    const { bind } = await serveForm(Order, {
      binder: (binder) => tagging('any')(binder.registerConverter(String, (text) => text.toUpperCase(), 'items.sku')),
    });
    assert.deepEqual(await bind('note=a&items[0].sku=b'), { note: 'any:a', items: [{ sku: 'B' }] });
  });

  it('runs validators once the schema has passed', async () => {
    const Range = z.object({ from: z.int(), to: z.int() });
    const { bind, refused } = await serveForm(Range, {
      binder: (binder) =>
        binder
          .addValidator<z.infer<typeof Range>>(
            async ({ from, to }, result) => from > to && result.rejectValue('to', 'is too small'),
          )
          .addValidator<z.infer<typeof Range>>(({ from }, result) => from > 5 && result.reject('is too late')),
    });
    assert.deepEqual(await bind('from=1&to=2'), { from: 1, to: 2 });
    assert.deepEqual(await refused('from=6&to=2'), ['to', '']);
    assert.deepEqual(await refused('from=6&to=x'), ['to']);
  });
});

describe('allowed and disallowed fields', () => {
  const Account = z
    .object({
      name: z.string(),
      admin: z.boolean(),
      roles: z.array(z.string()),
      avatar: z.file(),
      address: z.object({ city: z.string(), id: z.int() }).partial(),
      items: z.array(z.object({ qty: z.int(), price: z.int() }).partial()),
      prefs: z.record(z.string(), z.string()),
      extra: z.any(),
    })
    .partial();
  const existing = { admin: true, roles: ['user'], address: { id: 1 }, items: [{ price: 5 }], prefs: { plan: 'free' } };

  const spellings: [patterns: string[], names: string[]][] = [
    [
      ['admin', 'ADMIN', 'ad*', '*min'],
      ['admin', '_admin', '!admin', 'admin[]', '%61dmin', 'admin.x', 'Admin'],
    ],
    [
      ['roles', 'roles[]', 'roles[*]'],
      ['roles', 'roles[]', 'roles[0]', 'roles.1', 'roles[7]', '_roles', '!roles'],
    ],
    [['roles[0]'], ['roles', 'roles[]', 'roles[0]', 'roles[00]', '_roles']],
    [
      ['address', 'address.id', 'address[id]', 'address.*', '*.id'],
      ['address.id', 'address[id]', "address['id']", 'address["id"]', 'address%5Bid%5D', '_address.id', '_address'],
    ],
    [
      ['items.price', 'items[*].price', 'items[].price', 'items.*.price', '*price'],
      ['items[0].price', 'items.0.price', 'items[0][price]', 'items[3].price', 'items[0]price', 'items.price'],
    ],
    [
      ['prefs.plan', 'prefs[plan]', "prefs['plan']"],
      ['prefs.plan', 'prefs[plan]', 'prefs.PLAN', '_prefs.plan'],
    ],
    [['extra.rows.id'], ['extra.rows.id', 'extra.rows[0].id', 'extra.rows[5].id']],
  ];
  for (const [patterns, names] of spellings) {
    it(`ignore ${names[0]} under every spelling of the rule ${patterns[0]} and of the name`, async () => {
      let pattern: string;
      const { bind } = await serveForm(Account, { existing, binder: (binder) => binder.disallowFields(pattern) });
      for (pattern of patterns) {
        for (const name of names) {
          assert.deepEqual(await bind(`${name}=0&name=Ann`), { ...existing, name: 'Ann' }, `${pattern} and ${name}`);
        }
      }
    });
  }

  it('cover files', async () => {
    const { bind } = await serveForm(Account, { binder: (binder) => binder.disallowFields('avatar') });
    assert.deepEqual(await bind(multipart('name=Ann', [['avatar', 'a.png', 'x']])), { name: 'Ann' });
  });

  it('bind only what is allowed and not disallowed', async () => {
    const { bind } = await serveForm(Account, {
      binder: (binder) =>
        binder.allowFields('name', 'address', 'roles').allowFields('items[*].qty').disallowFields('*.id'),
    });
    const form = 'name=Ann&admin=x&roles=a,b&address.city=Oslo&address.id=2&items[0].qty=1&items[0].price=0&prefs.a=1';
    assert.deepEqual(await bind(form), {
      name: 'Ann',
      roles: ['a', 'b'],
      address: { city: 'Oslo' },
      items: [{ qty: 1 }],
    });
  });

  it('do not stretch one allowed index to the whole list', async () => {
    const { bind } = await serveForm(Account, { binder: (binder) => binder.allowFields('roles[0]') });
    assert.deepEqual(await bind('roles=a,b'), {});
    assert.deepEqual(await bind('roles[0]=a&roles[1]=b'), { roles: ['a'] });
  });

  it('bind nothing when the allowed list is empty', async () => {
    assert.deepEqual(
      await (await serveForm(Account, { binder: (binder) => binder.allowFields() })).bind('name=Ann'),
      {},
    );
  });
});
