import { isDeepStrictEqual } from 'node:util';
import { headersOf, LOADS, ORDER } from './catalog.js';
import { startServer } from './server.js';

const ok = (json) => ({ status: 200, type: 'application/json', json });
const BAD_REQUEST = { status: 400 };
const get = (path) => ({ method: 'GET', path });
const post = (body) => ({ ...LOADS.post, body });

/** @type {[name: string, request: object, expected: object][]} */
const CASES = [
  ['the hello', LOADS.hello, ok({ message: 'Hello, World!' })],
  ['the GET', LOADS.get, ok({ id: 42, name: 'User 42', limit: 10 })],
  ['the POST', LOADS.post, ok({ customer: 'Ada Lovelace', items: 9, total: 56250 })],
  ['a word as the path variable', get('/users/ada?limit=10'), BAD_REQUEST],
  ['a fraction as the path variable', get('/users/1.5?limit=10'), BAD_REQUEST],
  ['a word as the query parameter', get('/users/42?limit=ten'), BAD_REQUEST],
  ['a missing query parameter', get('/users/42'), BAD_REQUEST],
  ['a body that breaks the schema', post(JSON.stringify({ ...ORDER, items: [] })), BAD_REQUEST],
  ['a body that is not JSON', post('{"customer":'), BAD_REQUEST],
];

/**
 * Shows that the server has all the routes that it was asked for.
 * @returns {(typeof CASES)[number]}
 */
function lastRouteCase(routes) {
  const resource = `resource${routes - 4}`;
  return [`route number ${routes}`, get(`/${resource}/7`), ok({ resource, id: 7 })];
}

/** Each framework words its errors in its own way, so only an error's status is compared. */
async function answerOf(server, request) {
  const { method, path, body } = request;
  const signal = AbortSignal.timeout(10_000);
  const response = await fetch(server.origin + path, { method, body, headers: headersOf(request), signal });
  const text = await response.text();
  if (!response.ok) return { status: response.status };
  const type = response.headers.get('content-type')?.split(';')[0];
  return { status: response.status, type, json: type === 'application/json' ? JSON.parse(text) : text };
}

/** Rejects unless the server gives the expected answers. It gets a process of its own, which is never measured. */
export async function checkAnswers(variant) {
  const cases = variant.routes && !variant.routerless ? [...CASES, lastRouteCase(variant.routes)] : CASES;
  const server = await startServer(variant);
  const problems = [];
  for (const [name, request, expected] of cases) {
    const actual = await answerOf(server, request).catch((error) => error.message);
    if (!isDeepStrictEqual(actual, expected)) {
      problems.push(`  ${name}: expected ${JSON.stringify(expected)}, got ${JSON.stringify(actual)}`);
    }
  }
  await server.stop();
  if (problems.length) throw new Error([`${variant.label} disagrees on`, ...problems, server.output.stderr].join('\n'));
}
