import assert from 'node:assert/strict';
import { type } from 'arktype';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { type DeclaredType, RequestBody, routes } from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';
import { typed } from '../../core/exchange/support.js';

const plugins = ['koa-webmvc/xml'];
const PROLOG = '<?xml version="1.0" encoding="UTF-8"?>';

async function reading(declared: DeclaredType = Object) {
  const table = routes().post('/', [RequestBody(declared)], (value) => ({ value }));
  const { request } = await serve({ controllers: [table], plugins });
  const post = (xml: string | Buffer, mediaType = 'application/xml') => request('POST /', typed(mediaType, xml));
  const read = async (...given: Parameters<typeof post>) => {
    const { json } = await post(...given);
    return json.value ?? assert.fail(json.detail);
  };
  return { post, read };
}

async function written(value: unknown, accept = 'application/xml', properties = {}) {
  const { request } = await serve({ controllers: [routes().get('/', () => value)], plugins, properties });
  return request('/', { headers: { accept } });
}

describe('reading XML', () => {
  it('needs the plugin', async () => {
    const { request } = await serve({ controllers: [routes().post('/', [RequestBody()], () => 1)] });
    assertProblem(await request('POST /', typed('application/xml', '<a/>')), 415, 'UNSUPPORTED_MEDIA_TYPE');
  });

  it('makes properties of elements and attributes, and leaves text as text', async () => {
    const { read } = await reading();
    const xml = `<s:r xmlns:s="urn:s" id="007"><!-- note -->
      <s:a>1</s:a><a> &#233;&amp;<![CDATA[<b>]]>\r\n</a><price unit="€">5</price><none xsi:nil="true"/><empty/></s:r>`;
    const expected = { id: '007', a: ['1', ' é&<b>\n'], price: { unit: '€', '#text': '5' }, none: null, empty: '' };
    for (const mediaType of ['application/xml', 'text/xml', 'application/soap+xml']) {
      assert.deepEqual(await read(xml, mediaType), expected);
    }
    assert.deepEqual(await read('<r/>'), {});
  });

  for (const [vendor, schema] of Object.entries({
    zod: z.object({ code: z.string(), n: z.number(), ok: z.boolean(), tags: z.array(z.string()) }),
    valibot: v.object({ code: v.string(), n: v.number(), ok: v.boolean(), tags: v.array(v.string()) }),
    arktype: type({ code: 'string', n: 'number', ok: 'boolean', tags: 'string[]' }),
  })) {
    it(`converts numbers, booleans and lists as a ${vendor} schema asks`, async () => {
      const { read } = await reading(schema);
      const value = await read('<r ok="true"><code>007</code><n> 007 </n><tags> a, b</tags></r>');
      assert.deepEqual(value, { code: '007', n: 7, ok: true, tags: [' a, b'] });
    });
  }

  it('takes a list as repeated elements or inside a wrapper, with any number of items', async () => {
    const { read } = await reading(z.object({ lines: z.array(z.object({ n: z.number() })) }));
    const [one, two] = [[{ n: 1 }], [{ n: 1 }, { n: 2 }]];
    for (const [xml, lines] of [
      ['<lines/>', []],
      ['<lines><n>1</n></lines>', one],
      ['<lines n="1"/><lines n="2"/>', two],
      ['<lines><line n="1"/></lines>', one],
      ['<lines>\n<line n="1"/>\n<line n="2"/>\n</lines>', two],
    ] as const) {
      assert.deepEqual(await read(`<r>${xml}</r>`), { lines }, xml);
    }
    const root = await reading([z.number()]);
    assert.deepEqual([await root.read('<r><item>1</item></r>'), await root.read('<r/>')], [[1], []]);
  });

  it('keeps null, drops a blank number, and shows the schema what it does not declare', async () => {
    const schema = z.strictObject({ a: z.number().nullable(), b: z.number().optional(), c: z.object({}) });
    const { post, read } = await reading(schema);
    assert.deepEqual(await read('<r><a xsi:nil="1"/><b/><c/></r>'), { a: null, c: {} });
    assertProblem(await post('<r><a>1</a><c/><d/></r>'), 400, 'VALIDATION_FAILED');
  });

  it('converts for the option of a union that was sent', async () => {
    const { read } = await reading([
      z.union([
        z.object({ is: z.literal('code'), value: z.string() }),
        z.object({ is: z.literal('count'), value: z.number() }),
        z.number(),
      ]),
    ]);
    const value = await read('<r><i is="code" value="07"/><i is="count" value="07"/></r>');
    assert.deepEqual(value, [
      { is: 'code', value: '07' },
      { is: 'count', value: 7 },
    ]);
    const single = await reading(
      z.object({ a: z.union([z.number(), z.array(z.number()), z.object({ b: z.number() })]) }),
    );
    assert.deepEqual(await single.read('<r><a>1</a></r>'), { a: 1 });
    assert.deepEqual(await single.read('<r><a>1</a><a>2</a></r>'), { a: [1, 2] });
  });

  it('lists every field that does not fit, and does not pick one of two values', async () => {
    const { post } = await reading(z.object({ n: z.array(z.number()), s: z.string() }));
    const { errors } = assertProblem(await post('<r><n>1</n><n>x</n><s>a</s><s>b</s></r>'), 400, 'VALIDATION_FAILED');
    assert.deepEqual(
      errors.map((error: any) => error.field),
      ['n[1]', 's'],
    );
  });

  it('finds the charset in the header, a byte-order mark or the declaration', async () => {
    const { read } = await reading();
    const xml = (declared: string) => `<?xml version="1.0" encoding="${declared}"?><r a="é"/>`;
    assert.deepEqual(await read(iconv.encode(xml('UTF-8'), 'latin1'), 'text/xml; charset=latin1'), { a: 'é' });
    for (const [text, charset] of [
      [xml('ISO-8859-1'), 'latin1'],
      [`\ufeff${xml('UTF-16')}`, 'utf-16be'],
      [xml('UTF-16'), 'utf-16le'],
      [xml('UTF-32'), 'utf-32le'],
      [`\n${xml('UTF-16')}`, 'utf-8'],
    ] as const) {
      assert.deepEqual(await read(iconv.encode(text, charset)), { a: 'é' }, charset);
    }
  });

  it('expands no entity, and refuses malformed XML and names that would change a prototype', async () => {
    const { post } = await reading();
    for (const xml of [
      '<!DOCTYPE r [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><r>&b;</r>',
      `<!DOCTYPE r [<!ENTITY a SYSTEM "${import.meta.url}">]><r>&a;</r>`,
      '<r><a></r>',
      '<r/><r/>',
      '<r>&#x110000;</r>',
      ' ',
      '<r><__proto__><x>1</x></__proto__></r>',
      '<r><constructor><prototype/></constructor></r>',
    ]) {
      assertProblem(await post(xml), 400, 'MALFORMED_REQUEST');
    }
  });
});

describe('writing XML', () => {
  it('makes elements of properties, and repeats them for a list', async () => {
    const value = { a: [1, [2]], at: new Date(0), big: 1n, no: null, set: new Set('x'), map: new Map([['a b', true]]) };
    const { text, headers } = await written(value);
    assert.match(headers['content-type']!, /^application\/xml/);
    assert.equal(
      text,
      `${PROLOG}<response><a>1</a><a><item>2</item></a><at>1970-01-01T00:00:00.000Z</at><big>1</big><set>x</set>` +
        '<map><entry key="a b">true</entry></map></response>',
    );
  });

  it('names the root by xml.root, which must be a name', async () => {
    assert.equal((await written([1], 'text/xml', { 'xml.root': 'list' })).text, `${PROLOG}<list><item>1</item></list>`);
    const [problem] = await startupProblems({ plugins, properties: { 'xml.root': 'a b' } });
    assert.equal(problem!.code, 'INVALID_SETTING');
  });

  it("keeps users' text as text, in values and in keys", async () => {
    assert.equal((await written('<b>&')).text, `${PROLOG}<response>&lt;b&gt;&amp;</response>`);
    assert.equal(
      (await written({ '"><x\n': ']]>\0' })).text,
      `${PROLOG}<response><entry key="&quot;&gt;&lt;x&#10;">]]&gt;\ufffd</entry></response>`,
    );
  });

  it('writes references for what another charset may lack', async () => {
    const table = routes().get({ path: '/', produces: 'text/xml;charset=ISO-8859-1' }, () => ({ a: '😀' }));
    const { text } = await (await serve({ controllers: [table], plugins })).request('/');
    assert.equal(text, '<?xml version="1.0" encoding="ISO-8859-1"?><response><a>&#128512;</a></response>');
  });

  it('leaves JSON to a browser, and to a client that takes anything', async () => {
    for (const accept of ['text/html,application/xhtml+xml,application/xml;q=0.9,image/webp,*/*;q=0.8', '*/*']) {
      assert.deepEqual((await written({ a: 1 }, accept)).json, { a: 1 });
    }
  });

  it('refuses a value that contains itself', async () => {
    const loop: unknown[] = [];
    loop.push({ loop });
    assertProblem(await written(loop), 500, 'NOT_WRITABLE');
  });

  it('is read back as it was', async () => {
    const schema = z.object({ s: z.string(), rows: z.array(z.array(z.number())), o: z.object({ b: z.boolean() }) });
    const table = routes().post('/', [RequestBody(schema)], (value) => value);
    const { request } = await serve({ controllers: [table], plugins });
    const s = fc.string({ unit: fc.constantFrom(...Array.from('<>&"\' \t\r\n]a😀')) });
    const rows = fc.array(fc.array(fc.integer(), { minLength: 1 }), { minLength: 1, maxLength: 3 });
    await fc.assert(
      fc.asyncProperty(s, rows, fc.boolean(), async (text, numbers, b) => {
        const json = { s: text, rows: numbers, o: { b } };
        const { bytes } = await request('POST /', { json, headers: { accept: 'application/xml' } });
        assert.deepEqual((await request('POST /', typed('application/xml', bytes))).json, json);
      }),
      { seed: 1, numRuns: 40 },
    );
  });
});
