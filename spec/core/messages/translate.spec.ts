import assert from 'node:assert/strict';
import { type } from 'arktype';
import {
  Arg,
  BindingResult,
  Int,
  type LocaleResolver,
  ModelAttribute,
  MvcError,
  ProblemDetail,
  RequestBody,
  RequestParam,
  ResponseEntity,
  routes,
} from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';
import { messageFiles, serveInLanguages } from '../../strategies/message-source/support.js';
import { inFolder } from '../../support/folder.js';
import { type Answer, assertProblem } from '../../support/serve.js';

const Pet = z.object({
  name: z.string().min(2),
  owner: z.string().min(3),
  age: z.int().min(1),
  tag: z.string().max(1),
});
const Order = z.object({ items: z.array(z.object({ size: z.int().max(9) })) });
const BAD_PET = { form: 'name=x&owner=x&age=0&tag=long' };
const errorsOf = (result: BindingResult) => result.fieldErrors.map(({ message }) => message);
const listed = (answer: Answer) =>
  assertProblem(answer, 400, 'VALIDATION_FAILED').errors.map(({ message }: { message: string }) => message);

const controllers = [
  routes()
    .post('/lenient', [ModelAttribute('pet', Pet), Arg(BindingResult)], (_pet, result) => errorsOf(result))
    .post('/strict', [ModelAttribute('pet', Pet)], () => 'ok')
    .post('/order', [RequestBody(Order)], () => 'ok')
    .post('/valibot', [RequestBody(v.object({ name: v.pipe(v.string(), v.minLength(4)) }))], () => 'ok')
    .post('/arktype', [RequestBody(type({ name: 'string >= 5' }))], () => 'ok')
    .post('/own', [ModelAttribute('pet', z.object({ name: z.string() })), Arg(BindingResult)], (_pet, result) => {
      result.rejectValue('name', 'is taken', { code: 'taken', bounds: { by: 'Ann' } });
      result.rejectValue('name', 'taken');
      result.reject('is closed', { code: 'closed' });
      return errorsOf(result);
    })
    .get('/page', [RequestParam('size', z.int().min(5))], () => 'ok')
    .get('/number', [RequestParam('n', Int)], () => 'ok')
    .get('/problem', () => new ProblemDetail(409, { code: 'SOLD_OUT', detail: 'Sold out.', item: '{item}' }))
    .get(
      '/entity',
      () => new ResponseEntity(new ProblemDetail(409, { code: 'SOLD_OUT', item: 'Heu' }), { status: 409 }),
    )
    .get('/plain', () => new ProblemDetail(404, 'No such pet.'))
    .get('/secret', () => Promise.reject(new MvcError('BROKEN', 'the password', { details: { at: 'db' } }))),
];

describe('field errors', () => {
  const german = [
    'too_small.pet.name=Name: {minimum}',
    'too_small.name=never',
    'too_small.owner=Halter: {minimum}',
    'too_small={field}: mindestens {minimum}',
    'typeMismatch.age=Eine Zahl, bitte',
  ].join('\n');
  const original = Pet.shape.tag.safeParse('long').error!.issues[0]!.message;

  it("are looked up by object and field, field, then code, or keep the library's words", async () => {
    messageFiles({ _de: german });
    const { ask } = await serveInLanguages({ controllers });
    const expected = ['Name: 2', 'Halter: 3', 'age: mindestens 1', original];
    const [lenient, strict] = [await ask('de', 'POST /lenient', BAD_PET), await ask('de', 'POST /strict', BAD_PET)];
    assert.deepEqual([lenient.json, listed(strict)], [expected, expected]);
    assert.match(strict.json.detail, /Halter: 3/);

    const english = await ask('en', 'POST /strict', BAD_PET);
    assert.match(listed(english)[0], /^Too small/);
    for (const { headers } of [lenient, strict, english]) assert.match(headers.vary!, /Accept-Language/);
  });

  it('include those of conversion and of single parameters', async () => {
    messageFiles({ _de: german });
    const { ask } = await serveInLanguages({ controllers });
    const form = 'name=Rex&owner=Ann&age=drei&tag=x';
    assert.deepEqual((await ask('de', 'POST /lenient', { form })).json, ['Eine Zahl, bitte']);
    assert.deepEqual(listed(await ask('de', '/page?size=1')), ['size: mindestens 5']);
  });

  it('are found with and without their indexes', async () => {
    messageFiles({ '': 'too_big.body.items[0].size=first\ntoo_big.items.size=any', _fr: 'invalid_type.size=fr' });
    const { ask } = await serveInLanguages({ controllers });
    const json = { items: [{ size: 10 }, { size: 10 }, { size: null }] };
    assert.deepEqual(listed(await ask('fr', 'POST /order', { json })), ['first', 'any', 'fr']);
  });

  it("have each library's own code, and the same bounds", async () => {
    messageFiles({ '': 'min_length=valibot {minimum}\nminLength.name=arktype {minimum}' });
    const { ask } = await serveInLanguages({ controllers });
    assert.deepEqual(listed(await ask('en', 'POST /valibot', { json: { name: 'x' } })), ['valibot 4']);
    assert.deepEqual(listed(await ask('en', 'POST /arktype', { json: { name: 'x' } })), ['arktype 5']);
  });

  it('that a handler adds are looked up if they have a code, with a locale that takes time to find', async () => {
    messageFiles({ _de: 'taken.name=Vergeben an {by}\ntaken=never\nclosed.pet=Geschlossen' });
    const slow: LocaleResolver = { resolveLocale: async () => 'de' };
    const { request } = await serveInLanguages({ controllers, strategies: { LocaleResolver: slow } });
    assert.deepEqual((await request('POST /own', { form: 'name=Rex' })).json, [
      'Vergeben an Ann',
      'taken',
      'Geschlossen',
    ]);
  });

  it('stay a 400 when their message lacks a value, which is reported once', async () => {
    messageFiles({ '': 'too_small=at most {maximum}' });
    const { ask, errors } = await serveInLanguages({ controllers });
    assert.match(listed(await ask('en', 'POST /strict', BAD_PET))[0], /^Too small/);
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['MESSAGE_FAILED'],
    );
  });

  it('leave a valid request, and an application without messages, with no Vary for the language', async () => {
    messageFiles({ _de: german });
    const valid = await (
      await serveInLanguages({ controllers })
    ).ask('de', 'POST /strict', { form: 'name=Rex&owner=Ann&age=1&tag=x' });
    inFolder({});
    const invalid = await (await serveInLanguages({ controllers })).ask('de', 'POST /strict', BAD_PET);
    assert.deepEqual([valid.status, invalid.status], [200, 400]);
    for (const { headers } of [valid, invalid]) assert.doesNotMatch(headers.vary ?? '', /Language/);
  });
});

describe("a problem's title and detail", () => {
  const german = [
    'problemDetail.title.MISSING_VALUE=Angabe fehlt',
    'problemDetail.MISSING_VALUE=Bitte {parameter} angeben.',
    'problemDetail.SOLD_OUT={item} ist ausverkauft.',
    'problemDetail.BROKEN=Fehler bei {at}',
    'problemDetail.title.404=Nicht gefunden',
  ].join('\n');

  it('are looked up by its code, with its members as values', async () => {
    messageFiles({ _de: german });
    const { ask } = await serveInLanguages({ controllers });
    const [missing, english] = [await ask('de', '/number'), await ask('en', '/number')];
    assert.deepEqual(missing.json, { ...english.json, title: 'Angabe fehlt', detail: 'Bitte n angeben.' });
    assert.equal(english.json.title, 'Bad Request');
    for (const { headers } of [missing, english]) assert.match(headers.vary!, /Accept-Language/);
    assert.equal((await ask('de', '/problem')).json.detail, '{item} ist ausverkauft.');
    assert.equal((await ask('de', '/entity')).json.detail, 'Heu ist ausverkauft.');
  });

  it('fall back on a title for the status', async () => {
    messageFiles({ _de: german });
    const { json } = await (await serveInLanguages({ controllers })).ask('de', '/plain');
    assert.deepEqual([json.title, json.detail], ['Nicht gefunden', 'No such pet.']);
  });

  it('do not vary when no language has them', async () => {
    messageFiles({ _de: german });
    const answer = await (await serveInLanguages({ controllers })).ask('de', '/number?n=x');
    assertProblem(answer, 400, 'TYPE_MISMATCH');
    assert.doesNotMatch(answer.headers.vary ?? '', /Language/);
  });

  it('cannot reveal what an error does not expose', async () => {
    messageFiles({ _de: german });
    const answer = await (await serveInLanguages({ controllers })).ask('de', '/secret');
    assert.equal(assertProblem(answer, 500, 'BROKEN').detail, undefined);
  });

  it('are in the default locale when the locale cannot be found', async () => {
    messageFiles({ _de: german });
    const broken: LocaleResolver = { resolveLocale: () => Promise.reject(new Error('down')) };
    const options = { controllers, strategies: { LocaleResolver: broken }, properties: { 'locale.default': 'de' } };
    const { request } = await serveInLanguages(options);
    assert.equal(assertProblem(await request('/number'), 400, 'MISSING_VALUE').title, 'Angabe fehlt');
  });
});
