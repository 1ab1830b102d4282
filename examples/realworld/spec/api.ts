import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type AppOptions, createApp } from '../src/app.js';
import { openDatabase } from '../src/database.js';

export interface Answer {
  status: number;
  headers: Headers;
  json: any;
}

/** Sends `GET /tags` or the like to the API. A body that is text goes as it is. */
export type Client = (line: string, body?: unknown, headers?: Record<string, string>) => Promise<Answer>;

export const db = await openDatabase({ url: process.env['DATABASE_URL'] });
const servers: Server[] = [];

after(async () => {
  for (const server of servers) server.close().closeAllConnections();
  await db.close();
});

/** Starts an application on the shared database, and gives a client that is not signed in. */
export async function start(options?: AppOptions): Promise<Client> {
  const server = (await createApp(db, options)).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  return async (line, body, headers) => {
    const [method, path] = line.split(' ');
    const response = await fetch(`http://127.0.0.1:${port}/api${path}`, {
      method,
      headers: { 'content-type': 'application/json', ...headers },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, json: text === '' ? undefined : JSON.parse(text) };
  };
}

export const guest = await start();

/** Specs make their own users and tags, and delete nothing else, so they can run on a database that is in use. */
export const unique = (prefix: string) => `${prefix}${randomBytes(5).toString('hex')}`;

export async function signUp(client = guest) {
  const username = unique('user');
  const credentials = { email: `${username}@example.com`, password: 'correct horse' };
  const { status, json } = await client('POST /users', { user: { username, ...credentials } });
  assert.equal(status, 201);
  const headers = { authorization: `Token ${json.user.token}` };
  const send: Client = (line, body) => client(line, body, headers);
  const publish = async (fields = {}) => {
    const answer = await send('POST /articles', {
      article: { title: unique('Title '), description: 'About', body: 'Text', ...fields },
    });
    assert.equal(answer.status, 201);
    return answer.json.article;
  };
  return {
    username,
    credentials,
    headers,
    send,
    publish,
    profile: { username, bio: null, image: null, following: false },
  };
}

export function assertRefused(answer: Answer, status: number, subject: string, message: string) {
  assert.deepEqual([answer.status, answer.json], [status, { errors: { [subject]: [message] } }]);
}
