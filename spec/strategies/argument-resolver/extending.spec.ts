import assert from 'node:assert/strict';
import { z } from 'zod';
import {
  Arg,
  type ArgumentResolver,
  BindingResult,
  DataBinder,
  declareArgument,
  Int,
  MatrixVariable,
  ModelAttribute,
  PathVariable,
  prepareNamedValue,
  RequestParam,
  routes,
  type StrategyContext,
  type TypeConverter,
} from 'koa-webmvc';
import { assertProblem, startupProblems } from '../../support/serve.js';
import { echo } from './echo.js';

class Money {
  constructor(readonly cents: number) {}
}

function parseMoney(text: string) {
  if (!/^\d+\.\d\d$/.test(text)) throw new Error('secret');
  return new Money(Number(text.replace('.', '')));
}

const converting = (convert: TypeConverter['convert'], type: unknown = Money, rest?: Partial<TypeConverter>) => ({
  strategies: { TypeConverter: [{ supports: (asked) => asked === type, convert, ...rest }, '...'] },
});

describe("an application's TypeConverter", () => {
  for (const [style, convert] of Object.entries({ sync: parseMoney, async: async (text) => parseMoney(text) })) {
    it(`serves single values, lists and form fields (${style})`, async () => {
      const single = await echo(RequestParam('v', Money), converting(convert));
      assert.deepEqual(await single.value('/?v=1.50'), new Money(150));
      const { detail } = assertProblem(await single.request('/?v=x'), 400, 'TYPE_MISMATCH');
      assert.equal(detail, `The parameter 'v' must be a valid Money; got "x".`);

      const list = await echo(RequestParam('v', [Money]), converting(convert));
      assert.deepEqual(await list.value('/?v=1.50,0.01'), [new Money(150), new Money(1)]);
      const form = await echo(Arg(z.object({ price: z.instanceof(Money) })), converting(convert));
      assert.deepEqual(await form.value('/?price=1.50'), { price: new Money(150) });
    });
  }

  it('cannot hand a handler NaN, an invalid Date or nothing', async () => {
    for (const result of [NaN, new Date(NaN), undefined, null]) {
      const { request } = await echo(
        RequestParam('v', Money),
        converting(() => result, Money, { expected: () => 'cash' }),
      );
      assert.match(assertProblem(await request('/?v=1'), 400, 'TYPE_MISMATCH').detail, /must be cash/);
    }
  });

  it('may replace a standard one, and call blank text absent', async () => {
    const trimming = converting((text) => text.trim() || undefined, String);
    const { value } = await echo(RequestParam('v', { default: 'none' }), trimming);
    assert.deepEqual([await value('/?v=+a+'), await value('/?v=+')], ['a', 'none']);
    assert.deepEqual(await (await echo(RequestParam('v', [String]), trimming)).value('/?v=a&v=+'), ['a']);
  });
});

describe("an application's ArgumentResolver", () => {
  it('supplies Arg(Class), and may be async', async () => {
    const resolver: ArgumentResolver = {
      supports: ({ type }) => type === Money,
      prepare: () => async (ctx) => parseMoney(ctx.get('X-Balance')),
    };
    const { value } = await echo(Arg(Money), { strategies: { ArgumentResolver: ['...', resolver] } });
    assert.deepEqual(await value('/?cents=1', { headers: { 'x-balance': '2.00' } }), new Money(200));
  });

  it('outranks a built-in that it is listed before', async () => {
    const resolver: ArgumentResolver = { supports: ({ name }) => name === 'v', prepare: () => () => 'mine' };
    const { value } = await echo(RequestParam('v'), { strategies: { ArgumentResolver: [resolver, '...'] } });
    assert.equal(await value('/?v=1'), 'mine');
  });

  it('gets conversion and the usual 400s from prepareNamedValue', async () => {
    class ClaimResolver implements ArgumentResolver {
      constructor(private readonly context: StrategyContext) {}
      supports = ({ kind }) => kind === 'Claim';
      prepare = (parameter) =>
        prepareNamedValue(parameter, { label: 'claim', read: async (ctx) => [ctx.get('X-Claim')] }, this.context);
    }
    const Level = declareArgument<number>('Claim', { name: 'level', type: Int });
    const { value, request } = await echo(Level, { strategies: { ArgumentResolver: ['...', ClaimResolver] } });
    assert.equal(await value('/', { headers: { 'x-claim': '3' } }), 3);
    assert.equal((await request('/')).json.detail, "The required claim 'level' is missing.");
  });
});

describe('a parameter that cannot work', () => {
  const Form = z.object({ a: z.string() });
  const mistakes: [string, any, code: string, RegExp][] = [
    ['a class that no resolver claims', Arg(Money), 'UNRESOLVED_PARAMETER', /Arg\(Money\)/],
    [
      "a plugin's declaration without its plugin",
      declareArgument('CurrentUser'),
      'UNRESOLVED_PARAMETER',
      /CurrentUser/,
    ],
    ['a binder outside a binder method', Arg(DataBinder), 'UNRESOLVED_PARAMETER', /DataBinder/],
    ['a class that nothing converts to', RequestParam('v', [Money]), 'INVALID_PARAMETER', /converts text to Money/],
    ['an object schema for one value', RequestParam('v', Form), 'INVALID_PARAMETER', /ModelAttribute/],
    ['a type without a name', RequestParam(Int as never), 'INVALID_PARAMETER', /no name/],
    ['a misspelt path variable', PathVariable('ib'), 'INVALID_PARAMETER', /Did you mean id\?/],
    ['a required variable that one pattern lacks', PathVariable('part'), 'INVALID_PARAMETER', /required: false/],
    ['an unknown pathVar', MatrixVariable('a', { pathVar: 'car' }), 'INVALID_PARAMETER', /\{car\}/],
    ['a BindingResult for nothing', Arg(BindingResult), 'INVALID_PARAMETER', /nothing to report on/],
    ['a model attribute of a class', ModelAttribute('m', Money as never), 'INVALID_PARAMETER', /Standard Schema/],
    ['the catch-all with a schema of one value', Arg(z.number()), 'INVALID_PARAMETER', /Arg\('name', schema\)/],
  ];
  for (const [name, declaration, code, text] of mistakes) {
    it(`stops start-up: ${name}`, async () => {
      const table = routes().get(['/{id}', '/{id}/{part}'], [declaration], () => {});
      const [problem, ...others] = await startupProblems({ controllers: [table] });
      assert.deepEqual([problem!.code, others], [code, []]);
      assert.match(problem!.place!, /parameter 1/);
      assert.match(`${problem!.message} ${problem!.remedy}`, text);
    });
  }

  it('stops start-up: a resolver that prepares no function', async () => {
    const resolver = { supports: () => true, prepare: () => 'value' };
    const controllers = [routes().get('/', [Arg(Money)], () => {})];
    const [problem] = await startupProblems({ controllers, strategies: { ArgumentResolver: [resolver as never] } });
    assert.match(problem!.remedy, /must return a function/);
  });
});
