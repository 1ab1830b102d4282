import { pipeline } from 'node:stream';
import Busboy from '@fastify/busboy';
import Koa from 'koa';
import { listen } from '../shared/app.js';
import { fieldErrors, Note, saveNote, spool, USERS, withoutHash } from '../shared/application.js';
import { publicShipment, SHIPMENTS, TAGGED_USERS, taggedWithoutHash } from '../shared/lists.js';
import { readJson } from '../shared/read-json.js';

function readUpload(req) {
  return new Promise((resolve, reject) => {
    const parser = new Busboy({ headers: req.headers });
    let current;
    parser.on('file', (_name, stream) => resolve(spool((current = stream))));
    pipeline(req, parser, (error) => error && (current ? current.destroy(error) : reject(error)));
  });
}

const app = new Koa();
app.silent = true;
app.use(async (ctx) => {
  const { method, path } = ctx;
  if (method === 'GET' && path === '/users') {
    ctx.body = USERS.map(withoutHash);
  } else if (method === 'GET' && path === '/tagged') {
    ctx.body = TAGGED_USERS.map(taggedWithoutHash);
  } else if (method === 'GET' && path === '/shipments') {
    ctx.body = SHIPMENTS.map(publicShipment);
  } else if (method === 'POST' && path === '/notes') {
    const { data, error } = Note.safeParse(await readJson(ctx.req));
    ctx.status = error ? 400 : 201;
    ctx.body = error ? fieldErrors(error) : await saveNote(data);
    if (!error) ctx.set('Location', `/notes/${ctx.body.id}`);
  } else if (method === 'POST' && path === '/files') {
    ctx.body = { size: await readUpload(ctx.req) };
  }
});
listen(app);
