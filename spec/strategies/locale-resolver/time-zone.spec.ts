import assert from 'node:assert/strict';
import { Ctx, RequestParam, routes } from 'koa-webmvc';
import { assertProblem, serve } from '../../support/serve.js';
import { messageFiles } from '../message-source/support.js';
import { serveWithSession } from '../view-resolver/support.js';

const controllers = [
  routes()
    .get('/zone', [Ctx()], ({ mvc }) => mvc.timeZone())
    .get('/time', [Ctx()], ({ mvc }) => mvc.message('at', { d: new Date('2030-01-01T12:00Z') }))
    .post('/zone', [Ctx(), RequestParam('to')], async ({ mvc }, to) => (await mvc.setTimeZone(to), mvc.timeZone())),
];
const ownZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
const keptBy = (resolver) => ({ controllers, strategies: { LocaleResolver: `koa-webmvc#${resolver}LocaleResolver` } });

describe("a visitor's time zone", () => {
  for (const resolver of ['Cookie', 'Session']) {
    it(`is kept by the ${resolver}LocaleResolver, and dates in messages follow it`, async () => {
      messageFiles({ '': 'at={d, time, ::HHmm}' });
      const { visit, request } = await serveWithSession(keptBy(resolver));
      assert.equal((await visit('POST /zone?to=asia/tokyo')).text, 'Asia/Tokyo');
      assert.equal((await visit('/time')).text, '21:00');
      assert.equal((await request('/zone')).text, ownZone);
    });
  }

  it('is refused if it is unknown, and ignored in a cookie', async () => {
    const { request } = await serve(keptBy('Cookie'));
    const refused = await request('POST /zone?to=Mars/Olympus');
    assertProblem(refused, 400, 'MALFORMED_REQUEST');
    assert.equal(refused.headers['set-cookie'], undefined);
    assert.equal((await request('/zone', { headers: { cookie: 'locale-zone=%3Cb%3E' } })).text, ownZone);
  });

  it('cannot be changed under the default resolver', async () => {
    assertProblem(await (await serve({ controllers })).request('POST /zone?to=UTC'), 500, 'NOT_CHANGEABLE');
  });
});
