import { randomUUID } from 'node:crypto';
import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import session from 'koa-session';
import { dispatcher } from 'koa-webmvc';
import { fromSession, Public } from 'koa-webmvc/security';
import { Clinic, NotFound } from './clinic.js';
import { Bookings } from './controllers/bookings.js';
import { Desk } from './controllers/desk.js';
import { Pets } from './controllers/pets.js';
import { SignIn } from './controllers/sign-in.js';
import { Troubles } from './controllers/troubles.js';
import { Visits } from './controllers/visits.js';
import { memoryStorage, redisStorage } from './storage.js';

const { PORT = '3000', REDIS_URL } = process.env;
const storage = REDIS_URL ? await redisStorage(REDIS_URL) : memoryStorage();
const clinic = await Clinic.open(storage);

// Every process must sign cookies with the same key, so the first one's is kept.
await storage.add('settings', 'cookieKey', randomUUID());
const app = new Koa({ keys: [(await storage.get<string>('settings', 'cookieKey'))!] });

function notFound(): never {
  throw new NotFound();
}
Public()(notFound);

app.use(session({ key: 'clinic', sameSite: 'lax', store: storage.sessions }, app));
app.use(
  await dispatcher({
    config: new URL('dispatcher.properties', import.meta.url),
    controllers: [new Pets(clinic), new Bookings(clinic), new Visits(clinic), new Desk(clinic), SignIn],
    advice: [Troubles],
    strategies: { Authenticator: fromSession('user') },
    handlers: { '/**': notFound },
    staticFiles: { '/assets/**': new URL('public', import.meta.url) },
  }),
);

const server = app.listen(Number(PORT), '127.0.0.1', () => {
  console.log(`The clinic is open at http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});
