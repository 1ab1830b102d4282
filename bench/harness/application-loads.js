// The loads of the `application` section, each with its right answer and any target.
import { randomBytes } from 'node:crypto';
import { SignJWT } from 'jose';
import { TOKENS, USERS, withoutHash } from '../servers/shared/application.js';
import { publicShipment, SHIPMENTS, TAGGED_USERS, taggedWithoutHash } from '../servers/shared/lists.js';

const NOTE = { title: 'On Bernoulli numbers', stars: 5 };
const post = (value) => ({ method: 'POST', path: '/notes', body: JSON.stringify(value) });

const CREATE = { ...post(NOTE), status: 201, json: { id: 7, ...NOTE } };

function upload(size) {
  const boundary = '----FormBoundary7MA4YWxkTrZu0gW';
  const head = `--${boundary}\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\nContent-Type: application/octet-stream\r\n\r\n`;
  const body = Buffer.concat([Buffer.from(head), randomBytes(size), Buffer.from(`\r\n--${boundary}--\r\n`)]);
  return {
    method: 'POST',
    path: '/files',
    type: `multipart/form-data; boundary=${boundary}`,
    body,
    status: 200,
    json: { size },
  };
}

const list = (path, rows) => ({ method: 'GET', path, status: 200, json: JSON.parse(JSON.stringify(rows)) });

const tokenOf = (_, index) =>
  new SignJWT({ sub: `user${index}`, roles: ['writer'], iss: TOKENS.issuer, aud: TOKENS.audience })
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .setExpirationTime('1d')
    .sign(Buffer.from(TOKENS.secret));

/**
 * `servers` is the folder of the servers that take a load; by default it is `application`. `goals` are multiples of a peer's
 * CPU. A load with `perSecond` takes longer than a turn. It is sent one request at a time, that often for each second asked.
 */
export const APPLICATION_LOADS = {
  flat: { label: '200 flat rows', ...list('/users', USERS.map(withoutHash)), goals: { fastify: 1 } },
  tagged: {
    label: 'the same with a list of tags',
    ...list('/tagged', TAGGED_USERS.map(taggedWithoutHash)),
    goals: { fastify: 1 },
  },
  nested: {
    label: '100 nested rows with dates and nulls',
    ...list('/shipments', SHIPMENTS.map(publicShipment)),
    goals: { fastify: 1 },
  },
  created: { label: 'async 201 with Location', ...CREATE, goals: { koa: 1.05 } },
  lone: { label: 'the same, on one connection', ...CREATE, connections: 1, goals: { koa: 1 } },
  invalid: { label: 'invalid body, 400', ...post({ title: '', stars: 9 }), status: 400, goals: { koa: 1.15 } },
  upload: { label: 'upload of 20 kB', ...upload(20_000), goals: { fastify: 1 } },
  'large-upload': { label: 'upload of 20 MB', ...upload(20_000_000), perSecond: 10, goals: { koa: 1.2 } },
  secured: {
    label: 'JWT, role, checked body, picked result',
    servers: 'secured',
    ...CREATE,
    status: 200,
    tokens: await Promise.all(Array.from({ length: 1000 }, tokenOf)),
    goals: { fastify: 1.1, nest: 0.7 },
  },
  socket: {
    label: 'checked WebSocket echo',
    servers: 'socket',
    path: '/echo',
    message: JSON.stringify(NOTE),
    goals: { ws: 1.2 },
  },
};
