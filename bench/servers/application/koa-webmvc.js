import Koa from 'koa';
import { dispatcher, RequestBody, RequestPart, ResponseBody, ResponseEntity, routes } from 'koa-webmvc';
import { listen } from '../shared/app.js';
import { Note, PublicUser, saveNote, USERS } from '../shared/application.js';
import { Shipment, SHIPMENTS, TAGGED_USERS, TaggedUser } from '../shared/lists.js';

const table = routes()
  .get('/users', () => USERS, ResponseBody([PublicUser]))
  .get('/tagged', () => TAGGED_USERS, ResponseBody([TaggedUser]))
  .get('/shipments', () => SHIPMENTS, ResponseBody([Shipment]))
  .post('/notes', [RequestBody(Note)], async (note) => {
    const saved = await saveNote(note);
    return ResponseEntity.created(`/notes/${saved.id}`, saved);
  })
  .post('/files', [RequestPart('file', File)], (file) => ({ size: file.size }));

listen(new Koa().use(await dispatcher({ controllers: [table] })));
