// The loads of the `application` section, each with its right answer and any target.
import { randomBytes } from 'node:crypto';
import { USERS, withoutHash } from '../servers/shared/application.js';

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

/** A load with `perSecond` takes longer than a turn. It is sent one request at a time, that often for each second asked. */
export const APPLICATION_LOADS = [
  {
    label: '200 users, one field hidden',
    method: 'GET',
    path: '/users',
    status: 200,
    json: USERS.map(withoutHash),
    peer: 'fastify',
    goal: 1.1,
  },
  { label: 'async 201 with Location', ...CREATE, peer: 'koa', goal: 1.05 },
  { label: 'the same, on one connection', ...CREATE, connections: 1 },
  { label: 'invalid body, 400', ...post({ title: '', stars: 9 }), status: 400, peer: 'koa', goal: 1.15 },
  { label: 'upload of 20 kB', ...upload(20_000), peer: 'koa', goal: 1.3 },
  { label: 'upload of 20 MB', ...upload(20_000_000), perSecond: 10, peer: 'koa', goal: 1.2 },
];
