import assert from 'node:assert/strict';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { get } from 'node:http';
import { Redis } from 'ioredis';
import { send } from '../../support/serve.js';
import { type RunningClinic, startClinic } from './support.js';

describe('two processes of the clinic on one Redis', function () {
  this.timeout(120_000);
  const clinics: RunningClinic[] = [];
  let redis: Redis | undefined;
  let jar: Map<string, string>;

  const on = (index: number) => (line: string, form?: string) =>
    send(clinics[index]!.port, line, { jar, ...(form && { form }) });
  const [first, second] = [on(0), on(1)];
  /** Redis may hold the bookings of earlier runs. */
  const freeDay = () => new Date(Date.UTC(2100, 0, randomInt(2_000_000))).toISOString().slice(0, 10);

  before(async () => {
    const url = process.env['REDIS_URL'];
    assert.ok(url, 'This test needs a Redis to write to. Start one, and set REDIS_URL to its address.');
    redis = new Redis(url, { lazyConnect: true, retryStrategy: () => null }).on('error', () => {});
    await redis.connect().catch((cause) => Promise.reject(new Error('No Redis answers at REDIS_URL.', { cause })));
    clinics.push(await startClinic(url));
    clinics.push(await startClinic(url));
  });
  beforeEach(() => void (jar = new Map()));
  after(async () => {
    redis?.disconnect();
    assert.equal((await Promise.all(clinics.map((clinic) => clinic.stop()))).join(''), '');
  });

  it('show a flash from one on the other, once', async () => {
    const { status, headers } = await first('POST /pets/new', 'name=Pretzel&species=cat&age=5');
    assert.equal(status, 302);
    const stored = JSON.parse((await redis!.get(`clinic:session:${jar.get('clinic')}`))!)['koa-webmvc'];
    assert.deepEqual([stored.version, stored.flash[0].attributes], [1, { notice: 'registered' }]);

    assert.match((await second(headers.location!)).text, /The patient is registered.*Pretzel/s);
    const again = await first(headers.location!);
    assert.match(again.text, /Pretzel/);
    assert.doesNotMatch(again.text, /is registered/);
  });

  it('finish on one a wizard that began on the other', async () => {
    await first('POST /booking', 'pet=waffles');
    assert.equal((await first('POST /booking/why', 'reason=injury')).headers.location, '/booking/when');
    assert.match((await second('/booking/when')).text, /When should Waffles come/);
    assert.equal((await second('POST /booking/when', `day=${freeDay()}&time=09:00`)).headers.location, '/pets/waffles');
    assert.match((await first('/pets/waffles')).text, /The visit is booked.*Injury/s);
    assert.equal((await first('/booking/when')).headers.location, '/pets');
  });

  it('know on one whom the other has signed in, under a new session id', async () => {
    await first('POST /booking', 'pet=waffles');
    const before = jar.get('clinic');
    assert.equal((await first('POST /sign-in', 'name=vet&password=willow')).headers.location, '/desk');
    assert.notEqual(jar.get('clinic'), before);
    assert.match((await second('/desk')).text, /Signed in as vet/);
    const copy = new Map(jar);
    await second('POST /sign-out');
    jar = copy;
    assert.equal((await first('/desk')).status, 401);
  });

  it('tell the listeners of one about a booking on the other', async () => {
    const listener = get(`${clinics[0]!.url}/visits/events`, { agent: false }).on('error', () => {});
    const [events] = await once(listener, 'response');
    await second('POST /booking', 'pet=clover');
    await second('POST /booking/why', 'reason=checkup');
    await second('POST /booking/when', `day=${freeDay()}&time=14:00`);
    let received = '';
    for await (const chunk of events) if (/data: ?booked\n/.test((received += chunk))) break;
    assert.match(received, /booked/);
  });
});
