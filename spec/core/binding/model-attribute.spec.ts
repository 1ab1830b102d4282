import assert from 'node:assert/strict';
import * as v from 'valibot';
import { z } from 'zod';
import { z as z3 } from 'zod3';
import { Arg, BindingResult, Model, ModelAttribute, RequestBody, routes, type Schema } from 'koa-webmvc';
import { assertProblem, serve } from '../../support/serve.js';
import { multipart, serveForm } from './forms.js';

const Signup = z
  .object({ name: z.string().min(1), age: z.int(), news: z.boolean(), tags: z.array(z.string()) })
  .partial();

describe('ModelAttribute', () => {
  it('joins repeated text, and takes the first of any other type', async () => {
    const { bind } = await serveForm(Signup);
    assert.deepEqual(await bind('name=b&age=2&news=off&news=on', 'POST /?name=a&age=1'), {
      name: 'a,b',
      age: 1,
      news: false,
    });
  });

  it('uses !name for a field that was not sent', async () => {
    const { bind } = await serveForm(Signup);
    assert.deepEqual(await bind('!age=5&!name=x&name=Ann&!news=on&_news=on&!tags=a,b'), {
      name: 'Ann',
      age: 5,
      news: true,
      tags: ['a', 'b'],
    });
  });

  it('binds declared names that look like markers or paths', async () => {
    const { bind } = await serveForm(z.object({ id: z.int(), _id: z.int(), 'a.b': z.int(), 'c[]': z.array(z.int()) }));
    assert.deepEqual(await bind('id=1&_id=2&a.b=3&c[]=4'), { id: 1, _id: 2, 'a.b': 3, 'c[]': [4] });
  });

  it('ignores names that lead into a single value or are no index', async () => {
    const { bind } = await serveForm(Signup);
    assert.deepEqual(await bind('name.x=1&tags.length=9&tags[-1]=a&[age]=1&age[=1&.age=1&=1'), {});
  });

  it('fills a catchall that has a type', async () => {
    assert.deepEqual(await (await serveForm(z.object({}).catchall(z.int()))).bind('a=1&_b=2'), { a: 1, _b: 2 });
  });

  it('merges the lists of a union, and keeps the variants of one that is intersected', async () => {
    const Tagged = z.union([z.object({ k: z.literal(1), v: z.int() }), z.object({ k: z.literal(2), v: z.string() })]);
    const Lists = z.object({ list: z.union([z.array(z.int()), z.array(z.boolean())]) });
    const { bind } = await serveForm(z.intersection(Tagged, Lists));
    assert.deepEqual(await bind('k=1&v=2&list=on,off'), { k: 1, v: 2, list: [true, false] });
  });

  it('refuses a missing field that coercion would make up', async () => {
    assert.deepEqual(await (await serveForm(z3.object({ name: z3.coerce.string() }))).refused('x=1'), ['name']);
  });

  it('takes a field from the path, whatever the form says', async () => {
    const Pet = z.object({ id: z.int(), owner: z.object({ name: z.string() }) });
    const table = routes().put('/{owner}/{id}', [ModelAttribute('pet', Pet)], (pet) => pet);
    const { request } = await serve({ controllers: [table] });
    assert.deepEqual((await request('PUT /ann/1', { form: 'id=2&owner.name=Bo' })).json, {
      id: 1,
      owner: { name: 'Bo' },
    });
  });

  it('puts the value in the model, and reads one that is not an object from there', async () => {
    const table = routes()
      .modelAttribute('site', () => 'shop')
      .get(
        '/',
        [ModelAttribute('site', z.string()), ModelAttribute('s', Signup), Arg(Model)],
        (site, signup, model) => [site, model.get('s') === signup],
      );
    assert.deepEqual((await (await serve({ controllers: [table] })).request('/?site=mine')).json, ['shop', true]);
  });

  it('gives what RequestBody gives for the same form', async () => {
    const table = routes().post('/', [ModelAttribute('s', Signup), RequestBody(Signup)], (...values) => values);
    const { request } = await serve({ controllers: [table] });
    const expected = { name: 'Ann', age: 1, news: false, tags: ['a', 'b'] };
    assert.deepEqual((await request('POST /', { form: '!name=Ann&age=1&_news=on&tags=a&tags=b' })).json, [
      expected,
      expected,
    ]);
  });

  it('keeps the values of two catch-alls apart', async () => {
    const table = routes().get('/', [Arg(Signup), Arg(z.object({ page: z.int() }))], (...values) => values);
    assert.deepEqual((await (await serve({ controllers: [table] })).request('/?age=1&page=2')).json, [
      { age: 1 },
      { page: 2 },
    ]);
  });

  it("keeps the client's text out of the 400", async () => {
    const answer = await (await serveForm(Signup)).post('age=hunter2');
    assert.deepEqual(assertProblem(answer, 400, 'VALIDATION_FAILED').errors, [
      { field: 'age', message: 'must be an integer' },
    ]);
    assert.doesNotMatch(answer.text, /hunter2/);
  });
});

describe('binding over an existing value', () => {
  it('gives a copy of the same class, and leaves the original alone', async () => {
    class User {
      id = 1;
      name = 'Ann';
      tags = ['a', 'b'];
    }
    const existing = new User();
    const { bind } = await serveForm(Signup, { existing });
    assert.deepEqual(await bind('name=Bo&tags[1]=c'), Object.assign(new User(), { name: 'Bo', tags: ['a', 'c'] }));
    assert.deepEqual(existing, new User());
  });

  it('replaces or clears a list that is sent under its own name', async () => {
    const { bind } = await serveForm(Signup, { existing: { news: true, tags: ['a', 'b'] } });
    assert.deepEqual(await bind('tags=c'), { news: true, tags: ['c'] });
    assert.deepEqual(await bind('_tags=on&_news=on'), { news: false, tags: [] });
  });

  it('does not give new rows the ids of those that they replace', async () => {
    const Order = z.object({ items: z.array(z.object({ qty: z.int() })) });
    const { bind } = await serveForm(Order, { existing: { items: [{ id: 1, qty: 1 }] } });
    assert.deepEqual(await bind('_items=on&items[0].qty=2'), { items: [{ qty: 2 }] });
  });
});

describe('BindingResult', () => {
  async function resultOf(form: string) {
    let given!: [value: unknown, result: BindingResult];
    const table = routes().post(
      '/',
      [ModelAttribute('s', Signup), Arg(BindingResult)],
      (...values) => void (given = values),
    );
    assert.equal((await (await serve({ controllers: [table] })).request('POST /', { form })).status, 200);
    return given;
  }

  it('has the rejected values, in an order that does not depend on the request', async () => {
    const [value, result] = await resultOf('name=&news=maybe&tags=a&age=old');
    const rejected = result.fieldErrors.map(({ field, rejectedValue }) => [field, rejectedValue]);
    assert.deepEqual(rejected, [
      ['age', 'old'],
      ['news', 'maybe'],
      ['name', ''],
    ]);
    assert.deepEqual(value, { name: '', age: 'old', news: 'maybe', tags: ['a'] });
    assert.deepEqual(
      [result.hasErrors('age'), result.hasErrors('tags'), result.error('age')],
      [true, false, 'must be an integer'],
    );
  });

  it("takes a handler's own errors", async () => {
    const [, result] = await resultOf('tags=a');
    assert.equal(result.hasErrors(), false);
    result.rejectValue('tags[0]', 'is taken');
    assert.deepEqual(JSON.parse(JSON.stringify(result)), {
      name: 's',
      fieldErrors: [{ field: 'tags[0]', message: 'is taken', rejectedValue: 'a' }],
    });
  });

  it('excuses only the argument before it', async () => {
    const Page = z.object({ page: z.int() });
    const table = routes().get('/', [Arg(Page), Arg(Signup), Arg(BindingResult)], (_page, _signup, result) =>
      result.hasErrors(),
    );
    const { request } = await serve({ controllers: [table] });
    assert.equal((await request('/?page=1&age=x')).json, true);
    assertProblem(await request('/?page=x&age=1'), 400, 'VALIDATION_FAILED');
  });
});

describe('a schema of another vendor', () => {
  const vendor = (members: object): Schema => ({
    '~standard': { version: 1, vendor: 'acme', validate: (value) => ({ value }), ...members },
  });

  it('gets every field as text, nested as the names say', async () => {
    const { bind } = await serveForm(vendor({}));
    assert.deepEqual(await bind(''), {});
    assert.deepEqual(await bind('age=1&_id=2&a.b=x&tags=a&tags=b&one[]=c&rows[1].n=2&rows[0].n=1&qty[42]=3'), {
      age: '1',
      _id: '2',
      a: { b: 'x' },
      tags: ['a', 'b'],
      one: ['c'],
      rows: [{ n: '1' }, { n: '2' }],
      qty: { 42: '3' },
    });
    assert.equal((await bind(multipart('', [['doc', 'a.txt', 'x']]))).doc.name, 'a.txt');
  });

  it('has its issues listed', async () => {
    const issues = [{ message: 'no', path: [{ key: 'rows' }, 0, 'n'] }, { message: 'never' }];
    assert.deepEqual(await (await serveForm(vendor({ validate: async () => ({ issues }) }))).refused('a=1'), [
      'rows[0].n',
      '',
    ]);
  });

  it('guides conversion if it can give its JSON Schema', async () => {
    const input = () => ({
      type: 'object',
      properties: { age: { type: ['integer', 'null'] }, next: { $ref: '#' }, free: true },
      allOf: [{ type: 'object', properties: { news: { type: 'boolean' } } }],
    });
    const { bind } = await serveForm(vendor({ jsonSchema: { input } }));
    assert.deepEqual(await bind('age=1&next.age=2&news=on&free=3&other=4'), {
      age: 1,
      next: { age: 2 },
      news: true,
      free: '3',
    });
  });

  it('is how a valibot schema that depends on its input is treated', async () => {
    const Lazy = v.lazy((input: any) => v.object({ [input.key]: v.string() }));
    assert.deepEqual(await (await serveForm(Lazy)).bind('key=a&a=1'), { a: '1' });
  });
});
