import assert from 'node:assert/strict';
import { multipart, serveForm } from './forms.js';
import { libraries } from './libraries.js';

for (const [library, forms] of Object.entries(libraries)) {
  describe(`binding a form with ${library}`, () => {
    it('converts each field to the type that the schema declares', async () => {
      const { binds } = await serveForm(forms.flat);
      await binds('name=007&age=%2B7&price=+1.5+&big=9007199254740993&news=false&born=2026-12-24&size=M', {
        name: '007',
        age: 7,
        price: 1.5,
        big: 9007199254740993n,
        news: false,
        born: new Date('2026-12-24T00:00Z'),
        size: 'M',
      });
    });

    it('takes a blank field as absent, unless it is text', async () => {
      const { bind } = await serveForm(forms.flat);
      assert.deepEqual(await bind('name=&age=&price=+&big=&news=&born=&size='), { name: '' });
    });

    it('gives a list for one value, for many, and for each spelling', async () => {
      const { bind } = await serveForm(forms.flat);
      assert.deepEqual(await bind('tags=a&ids=1'), { tags: ['a'], ids: [1] });
      for (const form of [
        'ids=1&ids=2',
        'ids=1,2',
        'ids=1%2C2',
        'ids[]=1&ids[]=2',
        'ids[1]=2&ids[0]=1',
        'ids.0=1&ids.9=2',
      ]) {
        assert.deepEqual(await bind(form), { ids: [1, 2] }, form);
      }
    });

    it('reads checkbox markers', async () => {
      const { bind } = await serveForm(forms.flat);
      assert.deepEqual(await bind('_news=on&_tags=on&_name=on'), { news: false, tags: [] });
      assert.deepEqual(await bind('_news=on&news=on&_tags=on&tags=a'), { news: true, tags: ['a'] });
    });

    it('lists every field that is wrong', async () => {
      const flat = await serveForm(forms.flat);
      const wrong = 'ids=1,x&size=XL&born=03/04/2026&news=maybe&big=1.5&price=0x10&age=1.5';
      assert.deepEqual((await flat.refused(wrong)).sort(), ['age', 'big', 'born', 'ids[1]', 'news', 'price', 'size']);
      const { refused } = await serveForm(forms.required);
      assert.deepEqual((await refused('name=&age=17')).sort(), ['age', 'name']);
      assert.deepEqual((await refused('other=1')).sort(), ['age', 'name']);
    });

    it('follows nested and indexed names', async () => {
      const { binds, refused } = await serveForm(forms.nested);
      await binds('address.city=Oslo&address[zip]=150&items[0].qty=1&items[1][qty]=2&_items[1].gift=on&grid[0][0]=5', {
        address: { city: 'Oslo', zip: 150 },
        items: [{ qty: 1 }, { qty: 2, gift: false }],
        grid: [[5]],
      });
      assert.deepEqual(await refused('address.zip=x&items[0].qty=1&items[1].gift=on'), ['address.zip', 'items[1].qty']);
      assert.deepEqual(await refused('address=Oslo'), ['address']);
    });

    it('fills a record', async () => {
      const { binds, refused } = await serveForm(forms.record);
      await binds("stock.pens=1&stock[42]=2&stock['a.b']=3", { stock: { pens: 1, 42: 2, 'a.b': 3 } });
      assert.deepEqual(await refused('stock.pens=many'), ['stock.pens']);
    });

    it('picks the option of a union that suits what was sent', async () => {
      const { bind, refused } = await serveForm(forms.unions);
      assert.deepEqual(await bind('limit=none&level=%2B2&pick=all&owner=3&code='), {
        limit: 'none',
        level: 2,
        pick: 'all',
        owner: 3,
        code: '',
      });
      assert.deepEqual(await bind('limit=5&pick=5&owner.id=3&code=4'), {
        limit: 5,
        pick: [5],
        owner: { id: 3 },
        code: 4,
      });
      assert.deepEqual((await refused('limit=some&level=3')).sort(), ['level', 'limit']);
    });

    it('converts a field by the variant that the tag names', async () => {
      const { bind, refused } = await serveForm(forms.tagged);
      assert.deepEqual(await bind('value=7&kind=count'), { kind: 'count', value: 7 });
      assert.deepEqual(await bind('value=7&kind=label'), { kind: 'label', value: '7' });
      assert.ok((await refused('value=x&kind=count')).includes('value'));
      assert.notEqual((await refused('value=7&kind=other')).length, 0);
    });

    it('fills both sides of an intersection', async () => {
      assert.deepEqual(await (await serveForm(forms.intersection)).bind('a=1&b=no'), { a: 1, b: false });
    });

    it('keeps the positions of a tuple', async () => {
      const { bind, refused } = await serveForm(forms.tuple);
      for (const form of ['pair=1&pair=1', 'pair=1,on', 'pair[1]=on&pair[0]=1']) {
        assert.deepEqual(await bind(form), { pair: [1, true] }, form);
      }
      assert.deepEqual(await refused('pair[1]=1'), ['pair[0]']);
    });

    it('follows a schema that contains itself', async () => {
      const { bind } = await serveForm(forms.recursive);
      assert.deepEqual(await bind('n=1&kids[0].n=2&kids[0].kids[0].n=3'), { n: 1, kids: [{ n: 2, kids: [{ n: 3 }] }] });
    });

    it('leaves absent fields to their defaults', async () => {
      const { bind } = await serveForm(forms.defaulted);
      assert.deepEqual(await bind('page='), { page: 1, news: true });
      assert.deepEqual(await bind('page=0&_news=on'), { page: 0, news: false });
    });

    it('gives null for an absent field that takes nothing else', async () => {
      const { bind } = await serveForm(forms.nullable);
      assert.deepEqual(await bind('age=&other='), { age: null });
      assert.deepEqual(await bind('age=1&other=2'), { age: 1, other: 2 });
    });

    it('converts to the input of a transform', async () => {
      const { bind } = await serveForm(forms.transformed);
      assert.deepEqual(await bind('title=a+b&double=2'), { title: ['a', 'b'], double: 4 });
    });

    it('binds files beside fields, and a blank file input as absent', async () => {
      const { bind, refused } = await serveForm(forms.files);
      const book = await bind(
        multipart('title=T', [
          ['cover', 'c.txt', 'c'],
          ['pages', '1.txt', 'one'],
        ]),
      );
      assert.deepEqual([book.title, book.cover.name, book.pages.map((page) => page.size)], ['T', 'c.txt', [3]]);
      assert.deepEqual(await bind(multipart('title=T', [['cover', '', '']])), { title: 'T' });
      assert.deepEqual(await refused('cover=c.txt'), ['cover']);
    });

    it('fills only the fields that the schema declares', async () => {
      for (const schema of [forms.loose, forms.strict]) {
        assert.deepEqual(await (await serveForm(schema)).bind('name=Ann&admin=1&_csrf=x'), { name: 'Ann' });
      }
    });

    it('binds over an existing value, and keeps what it does not declare', async () => {
      const strict = await serveForm(forms.strict, { existing: { id: 1, name: 'Ann' } });
      assert.deepEqual(await strict.bind('name=Bo&id=2'), { id: 1, name: 'Bo' });
      const existing = { address: { id: 5, city: 'Oslo', zip: 1 }, items: [{ id: 6, qty: 1 }] };
      const nested = await serveForm(forms.nested, { existing });
      assert.deepEqual(await nested.bind('address.zip=&items[0].qty=2&items[1].qty=3'), {
        address: { id: 5, city: 'Oslo' },
        items: [{ id: 6, qty: 2 }, { qty: 3 }],
      });
    });

    if (forms.async) {
      it('waits for an async schema', async () => {
        const { bind, refused } = await serveForm(forms.async!);
        assert.deepEqual(await bind('name=Ann&age=1'), { name: 'Ann', age: 1 });
        assert.deepEqual(await refused('name=taken&age=x'), ['age', 'name']);
      });
    }
  });
}
