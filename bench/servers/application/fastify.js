import multipart from '@fastify/multipart';
import Fastify from 'fastify';
import { z } from 'zod';
import { announce, HOST } from '../shared/app.js';
import { fieldErrors, Note, PublicUser, saveNote, spool, USERS } from '../shared/application.js';

const app = Fastify();
await app.register(multipart, { limits: { fileSize: 100 * 2 ** 20 } });
app.get(
  '/users',
  { schema: { response: { 200: z.toJSONSchema(z.array(PublicUser), { target: 'draft-7' }) } } },
  () => USERS,
);
app.post('/notes', async (request, reply) => {
  const { data, error } = Note.safeParse(request.body);
  if (error) return reply.code(400).send(fieldErrors(error));
  const saved = await saveNote(data);
  return reply.code(201).header('Location', `/notes/${saved.id}`).send(saved);
});
app.post('/files', async (request) => ({ size: await spool((await request.file()).file) }));

await app.listen({ port: 0, host: HOST });
announce(app.server);
