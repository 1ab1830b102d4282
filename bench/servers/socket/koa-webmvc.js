import Koa from 'koa';
import { dispatcher, ResponseBody, routes } from 'koa-webmvc';
import websocket, { acceptWebSockets, Socket } from 'koa-webmvc/websocket';
import { announce, HOST } from '../shared/app.js';
import { Note } from '../shared/application.js';

async function* echo(socket) {
  for await (const note of socket) yield note;
}

const table = routes().get('/echo', [Socket(Note)], echo, ResponseBody([Note]));
const app = new Koa().use(await dispatcher({ controllers: [table], plugins: [websocket] }));
const server = app.listen(0, HOST, () => announce(server));
acceptWebSockets(server, app);
