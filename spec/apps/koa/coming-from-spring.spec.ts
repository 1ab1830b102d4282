import assert from 'node:assert/strict';
import { Ctx, ModelAttribute, RequestParam, routes, SessionAttributes } from 'koa-webmvc';
import { ApiVersion } from 'koa-webmvc/versioning';
import { z } from 'zod';
import { type RequestOptions, serve } from '../../support/serve.js';

const Form = z.object({ id: z.string().optional(), items: z.array(z.string()).optional() });
const accepting = (accept: string) => ({ headers: { accept } });
const BROWSER = accepting('text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8');

const controllers = [
  routes('/users').get('/', () => 'users'),
  routes()
    .with(SessionAttributes('cart'))
    .get('/lapsed', [ModelAttribute('cart', Form)], (cart) => cart),
  routes()
    .get('/x/*', () => 'star')
    .get('/{a:x}/{b}', () => 'variables')
    .get('/deep/**/end', () => 'deep')
    .get('/list', [RequestParam('ids', [String])], (ids) => ids)
    .post('/form', [ModelAttribute('form', Form)], (form) => form)
    .post('/form/{id}', [ModelAttribute('form', Form)], (form) => form)

    .get('/text', () => '<b>')
    .get('/object', () => ({ a: 1 }))
    .get('/gone', [Ctx()], (ctx) => ctx.throw(410))
    .get('/bug', () => Promise.reject(new Error('secret')))
    .get('/file', () => new Blob(['0123456789']))
    .get('/both', () => 'no version')
    .get({ path: '/both', conditions: ApiVersion('1') }, () => 'one')
    .get({ path: '/new', conditions: ApiVersion('2') }, () => 'two'),
];

/** The rows of the table in docs/coming-from.md: a request, its status, and its body or one of its headers. */
const ROWS: [
  difference: string,
  line: string,
  sent: RequestOptions,
  status: number,
  expected?: string,
  header?: string,
][] = [
  ['a star beats two variables', '/x/y', {}, 200, 'star'],
  ['an unknown path is passed on', '/later', {}, 200, 'later'],
  ['doubled slashes collapse', '/x//y', {}, 200, 'star'],
  ['** may stand in the middle', '/deep/a/b/end', {}, 200, 'deep'],
  ['/ under a path needs no slash', '/users', {}, 200, 'users'],
  ['/ under a path may have its slash', '/users/', {}, 200, 'users'],
  ['Allow has HEAD and OPTIONS', 'PUT /text', {}, 405, 'GET, HEAD, OPTIONS', 'allow'],
  ['a static file comes before the handlers', '/files/hosts.ts', {}, 200, 'no-cache', 'cache-control'],
  ['a missing file is passed on', '/files/none', {}, 200, 'handler'],
  [
    'a preflight without CORS is refused',
    'OPTIONS /text',
    { headers: { origin: 'https://a.example', 'access-control-request-method': 'GET' } },
    403,
  ],
  ['only a literal comma separates', '/list?ids=a%2Cb,c', {}, 200, '["a,b","c"]'],
  ['gaps in indexes close up', 'POST /form', { form: 'items[0]=a&items[5]=b' }, 200, '{"items":["a","b"]}'],
  ['an undeclared field is not bound', 'POST /form', { form: 'admin=true&items=a' }, 200, '{"items":["a"]}'],
  ['a path variable outranks a field', 'POST /form/1', { form: 'id=2&items=a' }, 200, '{"id":"1","items":["a"]}'],
  ['a lapsed session is the client’s error', '/lapsed', {}, 400],
  ['text is not HTML', '/text', BROWSER, 200, 'text/plain; charset=utf-8', 'content-type'],
  ['text that is labelled JSON is JSON', '/text', accepting('application/json'), 200, '"<b>"'],
  ['q=0 excludes', '/object', accepting('application/json;q=0'), 406],
  ['a browser gets JSON, not XML', '/object', BROWSER, 200, '{"a":1}'],
  ['a problem is JSON', '/gone', accepting('application/xml'), 410, 'application/problem+json', 'content-type'],
  ['an unexpected error is left to Koa', '/bug', {}, 500, 'Internal Server Error'],
  ['a malformed range gets the file', '/file', { headers: { range: 'bytes=4-2' } }, 200, '0123456789'],
  ['ranges of a small file get the file', '/file', { headers: { range: 'bytes=0-0,5-5' } }, 200, '0123456789'],
  ['a version may be left out', '/both', {}, 200, 'no version'],
  ['a version that is too old is refused', '/new', { headers: { 'api-version': '1' } }, 400],
];

describe('a deliberate difference from Spring', () => {
  for (const [difference, line, sent, status, expected, header] of ROWS) {
    it(difference, async () => {
      const { request } = await serve(
        {
          controllers,
          plugins: ['koa-webmvc/xml', 'koa-webmvc/versioning'],
          staticFiles: { '/files/**': new URL('.', import.meta.url) },
          handlers: { '/files/**': () => 'handler' },
        },
        (app, mvc) =>
          app
            .use((ctx, next) => ((ctx['session'] = {}), next()))
            .use(mvc)
            .use((ctx) => ctx.path === '/later' && (ctx.body = 'later')),
      );
      const answer = await request(line, sent);
      assert.equal(answer.status, status, answer.text);
      if (expected) assert.equal(header ? answer.headers[header] : answer.text, expected);
    });
  }
});
