import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { announce, HOST } from '../shared/app.js';
import { fieldErrors, Note, saveNote, USERS, withoutHash } from '../shared/application.js';
import { publicShipment, SHIPMENTS, TAGGED_USERS, taggedWithoutHash } from '../shared/lists.js';

const app = new Hono()
  .get('/users', (c) => c.json(USERS.map(withoutHash)))
  .get('/tagged', (c) => c.json(TAGGED_USERS.map(taggedWithoutHash)))
  .get('/shipments', (c) => c.json(SHIPMENTS.map(publicShipment)))
  .post('/notes', async (c) => {
    const { data, error } = Note.safeParse(await c.req.json());
    if (error) return c.json(fieldErrors(error), 400);
    const saved = await saveNote(data);
    return c.json(saved, 201, { Location: `/notes/${saved.id}` });
  })
  // Hono keeps an upload in memory.
  .post('/files', async (c) => c.json({ size: (await c.req.parseBody()).file.size }))
  .onError((_error, c) => c.body(null, 500));

const server = serve({ fetch: app.fetch, port: 0, hostname: HOST }, () => announce(server));
