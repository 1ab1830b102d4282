import jwt from '@fastify/jwt';
import Fastify from 'fastify';
import { z } from 'zod';
import { announce, HOST } from '../shared/app.js';
import { fieldErrors, Note, SavedNote, saveOwnNote, TOKENS } from '../shared/application.js';

const app = Fastify();
await app.register(jwt, {
  secret: TOKENS.secret,
  verify: { allowedIss: TOKENS.issuer, allowedAud: TOKENS.audience, cache: 2000 },
});

async function onRequest(request, reply) {
  await request.jwtVerify();
  if (!request.user.roles.includes('writer')) return reply.code(403).send();
}

const schema = { response: { 200: z.toJSONSchema(SavedNote, { target: 'draft-7' }) } };
app.post('/notes', { onRequest, schema }, async (request, reply) => {
  const { data, error } = Note.safeParse(request.body);
  return error ? reply.code(400).send(fieldErrors(error)) : saveOwnNote(data, request.user.sub);
});

await app.listen({ port: 0, host: HOST });
announce(app.server);
