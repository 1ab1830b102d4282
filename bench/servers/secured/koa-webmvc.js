import Koa from 'koa';
import { dispatcher, Principal, RequestBody, ResponseBody, routes } from 'koa-webmvc';
import security, { jwt, Roles } from 'koa-webmvc/security';
import { listen } from '../shared/app.js';
import { Note, SavedNote, saveOwnNote, TOKENS } from '../shared/application.js';

const table = routes().post(
  '/notes',
  [RequestBody(Note), Principal()],
  (note, user) => saveOwnNote(note, user.sub),
  Roles('writer'),
  ResponseBody(SavedNote),
);

const strategies = { Authenticator: [jwt(TOKENS)] };
listen(new Koa().use(await dispatcher({ controllers: [table], plugins: [security], strategies })));
