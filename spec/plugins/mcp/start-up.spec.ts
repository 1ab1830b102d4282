import assert from 'node:assert/strict';
import {
  declareArgument,
  type DispatcherOptions,
  group,
  MatrixVariable,
  ModelAttribute,
  PathVariable,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestPart,
  RequestParts,
  routes,
  SseEmitter,
} from 'koa-webmvc';
import mcp, { Tool } from 'koa-webmvc/mcp';
import { returning } from 'koa-webmvc/openapi';
import security, { bearer } from 'koa-webmvc/security';
import { checkPlugin } from 'koa-webmvc/testing';
import { z } from 'zod';
import { startupProblems } from '../../support/serve.js';
import { tool, withMcp } from './support.js';

const ok = () => 'ok';
const marked = tool('it');

async function assertStops(options: DispatcherOptions, code: string, message: RegExp) {
  const problems = await startupProblems(options);
  assert.deepEqual(
    problems.map((problem) => problem.code),
    [code],
    JSON.stringify(problems),
  );
  assert.match(problems[0]!.message, message);
}

describe('start-up with tools', () => {
  const WithFile = z.object({ scan: z.object({ file: z.file() }) });
  const refused: [string, object, RegExp][] = [
    ['a file part', routes().post('/', [RequestPart('file', File)], ok, marked), /upload/],
    ['a file parameter', routes().post('/', [RequestParam('file', File)], ok, marked), /upload/],
    ['a form with a file', routes().post('/', [ModelAttribute('form', WithFile)], ok, marked), /upload/],
    ['streamed parts', routes().post('/', [RequestParts()], ok, marked), /upload/],
    ['a streamed body', routes().post('/', [RequestBody(ReadableStream)], ok, marked), /upload/],
    [
      'a stream of JSON',
      routes().post({ path: '/', consumes: 'application/json' }, [RequestBody(ReadableStream)], ok, marked),
      /upload/,
    ],
    ['a body of bytes', routes().post('/', [RequestBody(Uint8Array)], ok, marked), /upload/],
    ['a GET with a body', routes().get('/', [RequestBody(Object)], ok, marked), /body with a GET/],
    [
      'events',
      routes().get(
        '/',
        returning(SseEmitter, () => new SseEmitter()),
        marked,
      ),
      /events/,
    ],
    ['produced events', routes().get({ path: '/', produces: 'text/event-stream' }, ok, marked), /events/],
    ['a wildcard', routes().get('/a/**', ok, marked), /wildcard/],
    ['a matrix variable', routes().get('/{a}', [MatrixVariable('m')], ok, marked), /matrix/],
    ['a header of one request', routes().put('/', [RequestHeader('If-Match')], ok, marked), /header If-Match/],
    [
      'a path variable and a field of one name',
      routes().put('/{id}', [PathVariable('id'), RequestBody(z.object({ id: z.string() }))], ok, marked),
      /two arguments named id: in the path and in the body/,
    ],
    [
      'a path variable and a parameter of one name',
      routes().get('/{id}', [RequestParam('id')], ok, marked),
      /named id/,
    ],
    [
      'a parameter named body beside a list',
      routes().post('/', [RequestParam('body'), RequestBody([String])], ok, marked),
      /named body/,
    ],
    ['two tools of one name', routes().get('/a', ok, marked).post('/b', ok, marked), /named it: GET \/a and POST \/b/],
    ['a name with a space', routes().get('/', ok, tool('find books')), /cannot be named "find books"/],
    ['no name', routes().get('/', ok, Tool({} as never)), /cannot be named undefined/],
    ['an unknown option', routes().get('/', ok, Tool({ name: 'a', descripton: '' } as never)), /no option descripton/],
  ];
  for (const [name, table, message] of refused) {
    it(`stops at ${name}`, () => assertStops(withMcp({ controllers: [table] }), 'INVALID_TOOL', message));
  }

  it('refuses a bare name where it is written', () => {
    assert.throws(() => Tool('find' as never), /Tool takes an object/);
  });

  it('stops at a socket', async () => {
    const controllers = [routes().get('/', [declareArgument('Socket')()], ok, marked)];
    const resolver = { supports: ({ kind }: { kind: string }) => kind === 'Socket', prepare: () => ok };
    await assertStops(
      withMcp({ controllers, strategies: { ArgumentResolver: [resolver, '...'] } }),
      'INVALID_TOOL',
      /WebSocket/,
    );
  });

  it('stops at a tool in two groups, and at one that is no controller method', async () => {
    const table = routes().get('/a', ok, marked);
    const controllers = [group('/v1', [table]), group('/v2', [table])];
    await assertStops(withMcp({ controllers }), 'INVALID_TOOL', /GET \/v1\/a and GET \/v2\/a/);
    const handler = { handleRequest: ok };
    marked(handler);
    await assertStops(withMcp({ handlers: { '/a': handler } }), 'INVALID_TOOL', /not in a controller/);
  });

  it('stops at Tool with the plugin off, or dropped from a list', async () => {
    const controllers = [routes().get('/', ok, marked)];
    await assertStops({ controllers }, 'UNENFORCED_MARKER', /Tool/);
    const problems = await startupProblems(withMcp({ controllers, strategies: { HandlerInterceptor: [] } }));
    assert.match(problems[0]!.message, /HandlerInterceptor list was replaced/);
  });

  it('stops at a path that is not plain, or hides a route', async () => {
    await assertStops(withMcp({ properties: { 'mcp.path': '/{a}' } }), 'INVALID_SETTING', /mcp\.path/);
    await assertStops(withMcp({ controllers: [routes().get('/mcp', ok)] }), 'INVALID_SETTING', /hides/);
  });

  it('keeps the contracts of a plugin', async () => {
    await checkPlugin(mcp);
    await checkPlugin(mcp, { plugins: [security], strategies: { Authenticator: [bearer({ verify: ok })] } });
  });
});
