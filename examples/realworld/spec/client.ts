import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { client, type HeaderValues, type Result } from 'koa-webmvc/client';
import type { Api } from './conduit.js';

/** The typed client of the application at `url`, with a token if one is given. */
export const connect = (url: string, token?: string) =>
  client<Api>(url, { headers: { authorization: token && `Token ${token}` } });

/** The data of a call that must succeed. */
export async function data<T>(call: Promise<Result<T>>, status = 200): Promise<T> {
  const result = await call;
  assert.ok(result.ok, `${result.status} ${JSON.stringify(!result.ok && result.body)}`);
  assert.equal(result.status, status);
  return result.data;
}

export async function assertRefused(call: Promise<Result<unknown>>, status: number, subject: string, message: string) {
  const result = await call;
  assert.deepEqual([result.status, !result.ok && result.body], [status, { errors: { [subject]: [message] } }]);
}

/** Specs make their own users and tags, and delete nothing else, so they can run on a database that is in use. */
export const unique = (prefix: string) => `${prefix}${randomBytes(5).toString('hex')}`;

type Draft = Api['post']['/api/articles']['input']['body']['article'];

export const draft = (fields?: Partial<Draft>): Draft => ({
  title: unique('Title '),
  description: 'About',
  body: 'Text',
  ...fields,
});

export async function signUpAt(url: string) {
  const username = unique('user');
  const credentials = { email: `${username}@example.com`, password: 'correct horse' };
  const { user } = await data(connect(url).post('/api/users', { body: { user: { username, ...credentials } } }), 201);
  const api = connect(url, user.token);
  const publish = async (fields?: Partial<Draft>, headers: HeaderValues = {}) =>
    (await data(api.post('/api/articles', { body: { article: draft(fields) }, headers }), 201)).article;
  const profile = { username, bio: null, image: null, following: false };
  return { username, credentials, token: user.token, api, publish, profile };
}
