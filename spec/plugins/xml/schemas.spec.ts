import assert from 'node:assert/strict';
import { type DeclaredType, RequestBody, routes } from 'koa-webmvc';
import xml from 'koa-webmvc/xml';
import { z } from 'zod';
import { echo } from '../../strategies/argument-resolver/echo.js';
import { assertProblem, serve } from '../../support/serve.js';

const INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';
const sent = (body: string) => ({ body, headers: { 'content-type': 'application/xml' } });

async function reading(declared: DeclaredType) {
  const { value, request } = await echo(RequestBody(declared), { plugins: [xml] });
  return { read: (body: string) => value('POST /', sent(body)), post: (body: string) => request('POST /', sent(body)) };
}

describe('nil in XML', () => {
  it('is known by its namespace, under any prefix', async () => {
    const { read } = await reading(Object);
    const body = `<r xmlns:i="${INSTANCE}"><a i:nil="true"/><b xmlns:p2="${INSTANCE}" p2:nil=" 1 "/>
      <c i:nil="false" i:type="string">x</c><d xmlns:i="urn:other" i:nil="true"/><e nil="true"/></r>`;
    assert.deepEqual(await read(body), { a: null, b: null, c: 'x', d: { nil: 'true' }, e: { nil: 'true' } });
  });

  it('is written for an item of a list, which keeps its position', async () => {
    const { request } = await serve({ controllers: [routes().get('/', () => ({ a: [1, null, 3] }))], plugins: [xml] });
    const { text } = await request('/', { headers: { accept: 'application/xml' } });
    assert.deepEqual(await (await reading(z.object({ a: z.array(z.int().nullable()) }))).read(text), {
      a: [1, null, 3],
    });
  });
});

describe('a required field with no element', () => {
  const Row = z.object({ a: z.int().nullable(), b: z.array(z.int()), c: z.int().nullish(), d: z.int().nullable() });

  it('is null or an empty list', async () => {
    assert.deepEqual(await (await reading([Row])).read('<r><item/></r>'), [{ a: null, b: [], d: null }]);
  });

  it('is refused where empty elements would multiply into too many values', async () => {
    const answer = await (await reading([Row])).post(`<r>${'<i/>'.repeat(34_000)}</r>`);
    assert.match(assertProblem(answer, 400, 'VALIDATION_FAILED').detail, /leaves out too many fields/);
  });
});

describe('an element with attributes', () => {
  const text = z.string();
  const cases: [string, z.ZodType, unknown][] = [
    ['<a xml:lang="en">x</a>', text, 'x'],
    ['<a xml:lang="en"/>', text, ''],
    ['<a unit="kg"> 5 </a>', z.int(), 5],
    ['<a xml:lang="en">x</a>', z.array(text), ['x']],
    ['<a xml:lang="en">x</a><a xml:lang="de">y</a>', z.array(text), ['x', 'y']],
    ['<a count="2"><b id="1">x</b><b>y</b></a>', z.array(text), ['x', 'y']],
    ['<a count="0"/>', z.array(z.int()), []],
    ['<a count="1"><b n="1"/></a>', z.array(z.object({ n: z.int() })), [{ n: 1 }]],
    ['<a unit="kg">5</a>', z.object({ unit: text, '#text': z.int() }), { unit: 'kg', '#text': 5 }],
    ['<a>5</a>', z.object({ unit: text.optional(), '#text': z.int() }), { '#text': 5 }],
    ['<a id="1">5</a>', z.int().or(z.object({ n: z.int() })), 5],
    ['<a><entry key="x y">1</entry><z>2</z></a>', z.record(text, z.int()), { 'x y': 1, z: 2 }],
  ];
  for (const [element, schema, a] of cases) {
    it(`${element} gives ${JSON.stringify(a)} where the schema asks for it`, async () => {
      assert.deepEqual(await (await reading(z.object({ a: schema }))).read(`<r>${element}</r>`), { a });
    });
  }

  it('is no text if it has elements inside, which would be lost', async () => {
    const { post } = await reading(z.object({ a: text }));
    assertProblem(await post('<r><a xml:lang="en">x<b>y</b></a></r>'), 400, 'VALIDATION_FAILED');
  });
});
