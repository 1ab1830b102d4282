import assert from 'node:assert/strict';
import { type } from 'arktype';
import {
  advice,
  defineError,
  group,
  MvcError,
  ProblemDetail,
  RequestBody,
  RequestParam,
  ResponseStatus,
  routes,
  Throws,
} from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';
import { inFolder } from '../../support/folder.js';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

const OutOfStock = defineError('OUT_OF_STOCK', 409, z.object({ left: z.int() }));
const Gone = defineError('GONE_FOR_GOOD', 410);

const throwing = (error: unknown) => (): never => {
  throw error;
};

async function answerTo(error: unknown, markers: any[] = [], options: object = {}) {
  const served = await serve({ controllers: [routes().get('/', throwing(error), ...markers)], ...options });
  return { ...(await served.request('/')), errors: served.errors };
}

describe('An error from defineError', () => {
  it('is answered with its status, its code and its fields', async () => {
    const answer = await answerTo(new OutOfStock({ left: 2 }), [Throws(OutOfStock)]);
    assert.deepEqual(assertProblem(answer, 409, 'OUT_OF_STOCK'), {
      type: 'about:blank',
      title: 'Conflict',
      status: 409,
      instance: '/',
      code: 'OUT_OF_STOCK',
      left: 2,
    });
    assert.deepEqual(answer.errors, []);
  });

  it('sends only the declared fields, at any depth, whatever the library', async () => {
    const row = { current: { name: 'Ann', hash: 'x' }, sql: 'select' };
    for (const schema of [
      z.object({ current: z.object({ name: z.string() }) }),
      v.object({ current: v.object({ name: v.string() }) }),
      type({ current: { name: 'string' } }),
    ]) {
      const Stale = defineError('STALE', 409, schema);
      const { json } = await answerTo(new Stale(row));
      assert.deepEqual([json.current, json.sql], [{ name: 'Ann' }, undefined]);
    }
  });

  it('takes a detail, headers and a cause, which is not sent and does not decide the answer', async () => {
    const cause = new (class Missing extends Error {})('secret');
    ResponseStatus(404)(cause.constructor);
    const answer = await answerTo(
      new OutOfStock({ left: 0 }, { detail: 'No tea.', headers: { 'Retry-After': '9' }, cause }),
    );
    assert.deepEqual([answer.status, answer.json.detail, answer.headers['retry-after']], [409, 'No tea.', '9']);
    assert.doesNotMatch(answer.text, /secret/);
    assert.equal((await answerTo(new Gone('Sold.'))).json.detail, 'Sold.');
  });

  it('sends its fields with a 5xx too', async () => {
    const Busy = defineError('BUSY', 503, z.object({ seconds: z.int() }));
    assert.equal(assertProblem(await answerTo(new Busy({ seconds: 3 })), 503, 'BUSY').seconds, 3);
  });

  it('is a class that can be extended, and that exception handlers can take', async () => {
    class NoTea extends OutOfStock {}
    const error = new NoTea({ left: 1 });
    assert.ok(error instanceof OutOfStock && error instanceof MvcError && !(error instanceof Gone));
    assert.deepEqual([error.name, new Gone().name], ['NoTea', 'GoneForGood']);
    const reword = advice().exceptionHandler(OutOfStock, ({ fields }) => ({ only: fields.left }));
    assert.deepEqual((await answerTo(error, [Throws(OutOfStock, NoTea)], { advice: [reword] })).json, { only: 1 });
  });

  it('is translated by its code, with its fields', async () => {
    inFolder({
      'messages/messages_de.properties':
        'problemDetail.title.OUT_OF_STOCK=Ausverkauft\nproblemDetail.OUT_OF_STOCK=Nur noch {left}.',
    });
    const { request } = await serve({ controllers: [routes().get('/', throwing(new OutOfStock({ left: 2 })))] });
    const { title, detail, left } = (await request('/', { headers: { 'accept-language': 'de' } })).json;
    assert.deepEqual([title, detail, left], ['Ausverkauft', 'Nur noch 2.', 2]);
  });

  it("keeps a record's keys from replacing the document's own members", async () => {
    const Odd = defineError('ODD', 400, z.record(z.string(), z.string()));
    const { json } = await answerTo(new Odd({ code: 'x', type: 'x', status: 'x', detail: 'x', other: 'x' }));
    assert.deepEqual(
      [json.code, json.type, json.status, json.detail, json.other],
      ['ODD', 'about:blank', 400, undefined, 'x'],
    );
  });

  it('is a 500 if its fields cannot be sent as declared', async () => {
    const Clash = defineError('CLASH', 409, z.object({ title: z.string() }));
    for (const error of [new OutOfStock({ left: { hash: 'x' } } as never), new Clash({ title: 'x' })]) {
      const answer = await answerTo(error);
      assertProblem(answer, 500, 'NOT_WRITABLE');
      assert.match(answer.errors[0].message, /left|title/);
    }
  });

  it('refuses a definition that is no error', () => {
    assert.throws(() => defineError('OK', 200), /from 400 to 599/);
    assert.throws(() => defineError('two words', 400), /takes a code/);
    assert.throws(() => defineError('A', 400, { left: z.int() } as never), /must be a Standard Schema/);
    assert.throws(() => defineError('A', 400, undefined as never), /must be a Standard Schema/);
    assert.throws(() => Throws(RangeError as never), /classes from defineError/);
  });

  const mistakes: [string, any, RegExp][] = [
    ["another's code", defineError('OUT_OF_STOCK', 410), /also that of another error, at .*\/a/],
    ["the framework's code", defineError('VALIDATION_FAILED', 400), /framework's own/],
    ["a problem document's field", defineError('A', 400, z.object({ status: z.string() })), /field named status/],
    ['a list for its fields', defineError('A', 400, z.array(z.int())), /not that of an object/],
  ];
  for (const [name, error, message] of mistakes) {
    it(`stops start-up if it has ${name}`, async () => {
      const controllers = [routes().get('/a', () => 1, Throws(OutOfStock)), routes().get('/b', () => 1, Throws(error))];
      const [problem, ...others] = await startupProblems({ controllers });
      assert.deepEqual([problem!.code, others], ['INVALID_ERROR', []]);
      assert.match(problem!.message, message);
    });
  }
});

describe('Under response.validate, a defined error', () => {
  const properties = { 'response.validate': true };

  it('is reported if the route does not declare it, and still answered', async () => {
    const answer = await answerTo(new Gone(), [Throws(OutOfStock)], { properties });
    assertProblem(answer, 410, 'GONE_FOR_GOOD');
    assert.deepEqual(
      answer.errors.map(({ code }) => code),
      ['UNDECLARED_ERROR'],
    );
    assert.match(answer.errors[0].message, /Add Throws\(GoneForGood\)/);
  });

  it('may be declared on the handler, its controller, a group or advice', async () => {
    const table = () => routes().get('/', throwing(new Gone()));
    for (const options of [
      { controllers: [routes().get('/', throwing(new Gone()), Throws(Gone))] },
      { controllers: [table().with(Throws(Gone))] },
      { controllers: [group('/', [table()], Throws(Gone))] },
      { controllers: [table()], advice: [advice().with(Throws(Gone))] },
    ]) {
      const { request, errors } = await serve({ ...options, properties });
      assert.deepEqual([(await request('/')).status, errors], [410, []]);
    }
  });

  it('is a 500 if its fields fail the schema', async () => {
    assertProblem(
      await answerTo(new OutOfStock({ left: 1.5 }), [Throws(OutOfStock)], { properties }),
      500,
      'INVALID_RESULT',
    );
  });
});

describe('A thrown ProblemDetail', () => {
  const problem = new ProblemDetail(409, { type: 'urn:taken', title: 'Taken', detail: 'By Ann.', by: 'ann' });

  it('is answered as one that is returned', async () => {
    const { request, errors } = await serve({
      controllers: [
        routes()
          .get('/a', () => problem)
          .get('/b', throwing(problem))
          .get('/c', () => Promise.reject(problem)),
      ],
    });
    const { json } = await request('/a');
    for (const path of ['/b', '/c'])
      assert.deepEqual(assertProblem(await request(path), 409), { ...json, instance: path });
    assert.deepEqual(errors, []);
  });

  it('reaches exception handlers as an MvcError', async () => {
    const reword = advice().exceptionHandler(MvcError, ({ status, message, details }) => ({
      status,
      message,
      details,
    }));
    const { json } = await answerTo(problem, [], { advice: [reword] });
    assert.deepEqual(json, { status: 409, message: 'By Ann.', details: { by: 'ann' } });
  });

  it('decides nothing as the cause of another error', async () => {
    const served = await serve({
      controllers: [routes().get('/', throwing(new Error('Sync failed', { cause: problem })))],
    });
    assert.equal((await served.request('/')).status, 500);
  });
});

describe('errors.fieldCodes', () => {
  const Order = z.object({
    name: z.string().min(2),
    size: z.enum(['s', 'm']),
    coupon: z.string().refine(() => false, { params: { table: 'coupons' } }),
  });
  const controllers = [
    routes()
      .post('/', [RequestBody(Order)], () => 1)
      .get('/', [RequestParam('n', z.bigint().max(5n))], () => 1),
  ];
  const json = { name: 'a', size: 'x', coupon: 'x' };
  const withoutMessages = (answer: any) =>
    answer.json.errors.map((each) => JSON.parse(JSON.stringify({ ...each, message: undefined })));

  it('gives each field error its code and bounds', async () => {
    const { request } = await serve({ controllers, properties: { 'errors.fieldCodes': true } });
    assert.deepEqual(withoutMessages(await request('POST /', { json })), [
      { field: 'name', code: 'too_small', bounds: { minimum: 2, inclusive: true } },
      { field: 'size', code: 'invalid_value', bounds: { values: ['s', 'm'] } },
      { field: 'coupon', code: 'custom' },
    ]);
    assert.deepEqual(withoutMessages(await request('/?n=6')), [
      { field: 'n', code: 'too_big', bounds: { maximum: 5, inclusive: true } },
    ]);
  });

  it('keeps the translated messages', async () => {
    inFolder({ 'messages/messages.properties': 'too_small=At least {minimum}.' });
    const { request } = await serve({ controllers, properties: { 'errors.fieldCodes': true } });
    const [{ message, code }] = (await request('POST /', { json })).json.errors;
    assert.deepEqual([message, code], ['At least 2.', 'too_small']);
  });

  it('is off by default, and stops start-up if it is not a boolean', async () => {
    const { request } = await serve({ controllers });
    assert.deepEqual(withoutMessages(await request('POST /', { json }))[0], { field: 'name' });
    assert.equal((await startupProblems({ properties: { 'errors.fieldCodes': 'some' } }))[0]!.code, 'INVALID_SETTING');
  });
});
