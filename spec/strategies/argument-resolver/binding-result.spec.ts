import assert from 'node:assert/strict';
import {
  Arg,
  type ArgumentResolver,
  BindingResult,
  declareArgument,
  ModelAttribute,
  type Parameter,
  RequestParam,
  routes,
  type Schema,
  type StrategyContext,
} from 'koa-webmvc';
import { prepareCheck } from 'koa-webmvc/toolkit';
import { z } from 'zod';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

// A plugin's argument: JSON in a header, checked by a schema.
const JsonHeader = <T>(name: string, type: Schema<T>) => declareArgument<T>('JsonHeader', { name, type });

class JsonHeaderResolver implements ArgumentResolver {
  constructor(private readonly context: StrategyContext) {}

  supports({ kind }: Parameter) {
    return kind === 'JsonHeader';
  }

  prepare(parameter: Parameter) {
    const check = prepareCheck(parameter, `header '${parameter.name}'`, this.context);
    return (ctx) => check(ctx, JSON.parse(ctx.get(parameter.name)));
  }
}

const Page = z.object({ size: z.int().max(50) });
const tooLarge = { headers: { page: '{"size":51}' } };
const report = ({ name, fieldErrors }: BindingResult) => [
  name,
  ...fieldErrors.map(({ field, code }) => `${field} ${code}`),
];

describe("a BindingResult after a plugin's argument", () => {
  const start = (table: object, resolver: unknown = JsonHeaderResolver) => ({
    controllers: [table],
    strategies: { ArgumentResolver: ['...', resolver as ArgumentResolver] },
  });

  it('has its errors, which are a 400 without it', async () => {
    const table = routes()
      .get('/lenient', [JsonHeader('page', Page), Arg(BindingResult)], (page, result) => [page, report(result)])
      .get('/strict', [JsonHeader('page', Page)], (page) => page);
    const { request } = await serve(start(table));
    assert.deepEqual((await request('/lenient', tooLarge)).json, [{ size: 51 }, ['page', 'size too_big']]);
    assert.deepEqual((await request('/lenient', { headers: { page: '{"size":5}' } })).json, [{ size: 5 }, ['page']]);
    assertProblem(await request('/strict', tooLarge), 400, 'VALIDATION_FAILED');
  });

  it("reports on the nearest checked argument, with its binder's validators", async () => {
    const table = routes()
      .initBinder('page', (binder) => binder.addValidator((_, result) => result.rejectValue('size', 'is odd')))
      .get('/', [ModelAttribute('form', Page), JsonHeader('page', Page), Arg(BindingResult)], (_form, _page, result) =>
        result.error('size'),
      );
    const { request } = await serve(start(table));
    assert.equal((await request('/?size=1', { headers: { page: '{"size":5}' } })).text, 'is odd');
    assertProblem(await request('/?size=51', tooLarge), 400, 'VALIDATION_FAILED');
  });

  it('stops start-up if the resolver checks nothing', async () => {
    const table = routes().get('/', [JsonHeader('page', Page), Arg(BindingResult)], () => {});
    const [problem] = await startupProblems(
      start(table, { supports: ({ kind }) => kind === 'JsonHeader', prepare: () => () => 1 }),
    );
    assert.match(problem!.remedy, /prepareCheck/);
  });
});

describe('a BindingResult after a form and an upload parameter', () => {
  it('reports on the form', async () => {
    const upload = RequestParam('photo', File, { required: false });
    const table = routes().get(
      '/',
      [ModelAttribute('form', Page), upload, Arg(BindingResult)],
      (_form, _photo, result) => report(result),
    );
    assert.deepEqual((await (await serve({ controllers: [table] })).request('/?size=51')).json, [
      'form',
      'size too_big',
    ]);
  });
});

describe('the errors of a conversion', () => {
  it('have codes', async () => {
    const Form = z.object({ age: z.int(), ids: z.array(z.int()), name: z.coerce.string() });
    const table = routes().get('/', [ModelAttribute('form', Form), Arg(BindingResult)], (_, result) => report(result));
    const { request } = await serve({ controllers: [table] });
    assert.deepEqual((await request('/?age=x&ids=1,y')).json, [
      'form',
      'age typeMismatch',
      'ids[1] typeMismatch',
      'name required',
    ]);
  });
});
