import assert from 'node:assert/strict';
import { Type } from '@sinclair/typebox';
import {
  Arg,
  CookieValue,
  declareArgument,
  Int,
  MatrixVariable,
  PathVariable,
  Principal,
  RequestAttribute,
  RequestBody,
  RequestEntity,
  RequestHeader,
  RequestParam,
  RequestPart,
  RequestParts,
  routes,
  SessionAttribute,
  Value,
} from 'koa-webmvc';
import security, { Authorize, fromState } from 'koa-webmvc/security';
import sinon from 'sinon';
import * as v from 'valibot';
import { z } from 'zod';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

const tableOf = (declaration: any) => routes().request('/{a}', [declaration], (value) => ({ value }));
async function faultOf(declaration: any, properties = {}) {
  const [problem] = await startupProblems({ controllers: [tableOf(declaration)], properties });
  assert.match(problem!.place!, /parameter 1/);
  return `${problem!.message} ${problem!.remedy}`;
}

afterEach(() => sinon.restore());

describe('a schema that is no Standard Schema', () => {
  const named = [
    PathVariable,
    MatrixVariable,
    RequestParam,
    RequestHeader,
    CookieValue,
    RequestPart,
    Value,
    RequestAttribute,
    SessionAttribute,
    Arg,
  ];
  const declarations: ((schema: any) => unknown)[] = [
    ...([RequestBody, RequestEntity, Principal, Arg] as any[]),
    ...named.map((declare: any) => (schema: unknown) => declare('a', schema)),
  ];
  for (const [what, schema] of Object.entries({
    "TypeBox's object": Type.Object({ a: Type.Number() }),
    "TypeBox's string": Type.String(),
    "a list of TypeBox's": [Type.Number()],
    'a JSON Schema': { type: 'object', required: ['a'] },
    'the fields of one': { a: z.number() },
    'fields that are named as options are': { description: v.string() },
    'fields that are types': { a: Int },
    'a list of lists': [[z.number()]],
  })) {
    it(`stops start-up in every declaration: ${what}`, async () => {
      for (const declare of declarations) assert.match(await faultOf(declare(schema)), /Pass a Standard Schema/);
    });
  }

  it('stops start-up where a plugin prepares the declaration itself', async () => {
    const rule = Authorize([Principal(Type.Object({}) as never)], () => true);
    const [problem] = await startupProblems({
      controllers: [routes().get('/', () => 'open', rule)],
      plugins: [security],
      strategies: { Authenticator: [fromState()] },
    });
    assert.match(problem!.remedy, /Pass a Standard Schema/);
  });

  it("stops start-up as arktype's definition, and as the options of any declaration", async () => {
    for (const declaration of [
      RequestBody({ a: 'number' } as never),
      RequestParts(v.string() as never),
      declareArgument('Mine')(Type.Object({}) as never),
    ]) {
      assert.match(await faultOf(declaration), /Pass a Standard Schema/);
    }
  });
});

describe("a declaration's options", () => {
  it('stop start-up if they are misspelt or of the wrong type', async () => {
    for (const [options, remedy] of [
      [{ requried: false }, /Did you mean required\?/],
      [{ defualt: [] }, /Did you mean default\?/],
      [{ defaultValue: 1 }, /Did you mean default\?/],
      [{ optional: true }, /Did you mean required: false\?/],
      [{ required: 'false' }, /true or false/],
    ] as const) {
      assert.match(await faultOf(RequestParam('a', Int, options as never)), remedy);
      assert.match(await faultOf(RequestBody(z.int(), options as never)), remedy);
    }
  });

  it("get a warning if they are unknown, since they may be a plugin's", async () => {
    const warn = sinon.stub(process, 'emitWarning');
    await serve({ controllers: [tableOf(RequestParam('a', Int, { min: 1 } as never))] });
    await serve({ controllers: [tableOf(RequestBody('user' as never))] });
    assert.match(warn.args.map(([text]) => text).join(), /has no option min[^]*takes no name/);
  });

  it('cannot hide a type behind them, or stand for a name', async () => {
    assert.throws(() => RequestParam('a', { required: false } as never, Int as never), /type after its options/);
    assert.match(await faultOf(RequestParam('a', { ...Int })), /Int, comes from a second copy/);
    for (const declare of [RequestAttribute, SessionAttribute, RequestPart, Value] as any[]) {
      assert.match(await faultOf(declare(z.string())), /has no name/);
    }
  });
});

describe('placeholders in a declaration', () => {
  const size = RequestParam('${page.name}', Int, { default: '${page.size}' });
  const valueOf = async (declaration: unknown, properties = {}, path = '/x', headers = {}) =>
    (await (await serve({ controllers: [tableOf(declaration)], properties })).request(path, { headers })).json.value;

  it('are filled in its name and its default, for each dispatcher, and then converted', async () => {
    assert.equal(await valueOf(size, { 'page.name': 'n', 'page.size': 20 }), 20);
    assert.equal(await valueOf(size, { 'page.name': 'n', 'page.size': 30 }, '/x?n='), 30);
    assert.equal(await valueOf(size, { 'page.name': 'm', 'page.size': 20 }, '/x?n=1&m=2'), 2);
    assert.equal(await valueOf(RequestHeader('X-${h:Id}'), {}, '/x', { 'x-id': 'seven' }), 'seven');
    assert.equal(await valueOf(PathVariable('${v:a}')), 'x');
    assert.deepEqual(await valueOf(CookieValue('c', [Int], { default: '${ids:1, 2}' })), [1, 2]);
    assert.equal(await valueOf(RequestAttribute('r', z.boolean(), { default: '${on:yes}' })), true);
    assert.equal(await valueOf(RequestParam('p', { default: '$${x}' })), '${x}');
    const later = z.int().refine(() => Promise.resolve(true));
    assert.equal(await valueOf(RequestParam('p', later, { default: '${n:3}' })), 3);
  });

  it('stop start-up if a setting is missing or does not fit', async () => {
    assert.match(await faultOf(size, { 'page.name': 'n' }), /page\.size/);
    assert.match(await faultOf(size, { 'page.size': 1 }), /page\.name/);
    assert.match(await faultOf(size, { 'page.name': 'n', 'page.size': 'many' }), /default does not fit.*integer/);
  });

  it('leave a template in a default as it is, with a warning', async () => {
    const warn = sinon.stub(process, 'emitWarning');
    assert.equal(await valueOf(RequestParam('p', { default: 'Dear ${who}' })), 'Dear ${who}');
    assert.equal(warn.callCount, 1);
  });
});

describe('a value from the server that does not fit', () => {
  for (const declaration of [
    Principal(z.object({ id: z.int() })),
    SessionAttribute('id', Int),
    SessionAttribute('id', z.int()),
  ]) {
    it(`is a 500 that tells the client nothing, for ${declaration.spec.kind}`, async () => {
      const { request, errors } = await serve({ controllers: [tableOf(declaration)] }, (app, mvc) =>
        app
          .use((ctx, next) => Object.assign(ctx, { state: { user: { id: 'x' } }, session: { id: 'x' } }) && next())
          .use(mvc),
      );
      assert.equal(assertProblem(await request('/x'), 500, 'INVALID_SERVER_VALUE').detail, undefined);
      assert.match(errors[0].message, /id/);
    });
  }
});
