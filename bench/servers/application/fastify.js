import multipart from '@fastify/multipart';
import Fastify from 'fastify';
import { z } from 'zod';
import { announce, HOST } from '../shared/app.js';
import { fieldErrors, Note, PublicUser, saveNote, spool, USERS } from '../shared/application.js';
import { Shipment, SHIPMENTS, TAGGED_USERS, TaggedUser } from '../shared/lists.js';

function describeDate({ zodSchema, jsonSchema }) {
  if (zodSchema instanceof z.ZodDate) Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
}

/** Fastify's manual advises `nullable` over `anyOf`, which has to validate each value. */
function describeNullable({ zodSchema, jsonSchema }) {
  if (!(zodSchema instanceof z.ZodNullable) || !jsonSchema.anyOf) return;
  Object.assign(jsonSchema, jsonSchema.anyOf[0], { nullable: true });
  delete jsonSchema.anyOf;
}

function listOf(row) {
  const override = (node) => (describeDate(node), describeNullable(node));
  const list = z.toJSONSchema(z.array(row), { target: 'draft-7', unrepresentable: 'any', override });
  return { schema: { response: { 200: list } } };
}

const app = Fastify();
await app.register(multipart, { limits: { fileSize: 100 * 2 ** 20 } });
app.get('/users', listOf(PublicUser), () => USERS);
app.get('/tagged', listOf(TaggedUser), () => TAGGED_USERS);
app.get('/shipments', listOf(Shipment), () => SHIPMENTS);
app.post('/notes', async (request, reply) => {
  const { data, error } = Note.safeParse(request.body);
  if (error) return reply.code(400).send(fieldErrors(error));
  const saved = await saveNote(data);
  return reply.code(201).header('Location', `/notes/${saved.id}`).send(saved);
});
app.post('/files', async (request) => ({ size: await spool((await request.file()).file) }));

await app.listen({ port: 0, host: HOST });
announce(app.server);
