import assert from 'node:assert/strict';
import { join } from 'node:path';
import Router from '@koa/router';
import fc from 'fast-check';
import {
  Component,
  Ctx,
  dispatcher,
  group,
  nodeHandler,
  RequestMapping,
  RequestMappingHandlerMapping,
  RestController,
  routes,
} from 'koa-webmvc';
import { Authenticated, Authorize, Public, Roles, Scopes } from 'koa-webmvc/security';
import { ROOT } from '../../support/process.js';
import { serve } from '../../support/serve.js';
import { as, secured } from './support.js';

/** Each marker, with those whom it lets in. */
const MARKERS = {
  none: [() => [], undefined],
  public: [() => [Public()], undefined],
  user: [() => [Authenticated()], ['ann', 'bob']],
  admin: [() => [Roles('admin')], ['ann']],
  staff: [() => [Roles('staff')], ['bob']],
  write: [() => [Scopes('write')], ['ann']],
  isBob: [() => [Authorize([], async () => caller === 'bob')], ['bob']],
} satisfies Record<string, [() => unknown[], string[] | undefined]>;
type Name = keyof typeof MARKERS;

/** Who sends the request that is under way, and the handlers that it has reached. */
let caller = 'nobody';
let reached: string[] = [];

const markers = (name: Name) => MARKERS[name][0]();
const mark = <T extends object>(name: Name, target: T, key?: string) => {
  for (const marker of markers(name)) marker(target, key);
  return target;
};
const reach = (id: string) => () => (reached.push(id), 'reached');

/** The manual's rule, on the markers around a handler, the innermost first. */
function allows(names: Name[], user: string, underPublicPath: boolean): boolean {
  const opened = names.indexOf('public');
  const rules = (opened === -1 ? names : names.slice(0, opened)).filter((name) => name !== 'none');
  if (rules.length > 0) return rules.every((name) => MARKERS[name][1]!.includes(user));
  return opened !== -1 || underPublicPath || user === 'ann' || user === 'bob';
}

/** One handler of every sort under `prefix`, with the markers that stand around each by its path. */
function handlersUnder(prefix: string, [a, b, c, d, e, f]: Name[]) {
  const at = (name: string) => `${prefix}/${name}`;
  class Base {
    show() {}
  }
  RequestMapping('/class')(Base.prototype, 'show');
  class Derived extends Base {
    override show() {
      return reach(at('class'))();
    }
  }
  RestController()(Derived);
  mark(a!, Derived.prototype, 'show');
  mark(b!, Base.prototype, 'show');
  mark(c!, Derived);
  mark(d!, Base);
  class Page {
    handleRequest = reach(at('component'));
    getLastModified = () => (reach(at('component'))(), new Date(0));
  }
  Component(at('component'))(mark(a!, Page));
  const table = (name: string, under?: string) =>
    routes(under)
      .with(...markers(c!))
      .request(`/${name}`, reach(at(name)), ...markers(a!));
  const unlisted = mark(b!, reach(at('unlisted')));
  return {
    controllers: [group(prefix, [group('', [Derived, table('table')], ...markers(e!))], ...markers(f!)), Page],
    handlers: {
      [at('function')]: mark(a!, reach(at('function'))),
      [at('node')]: nodeHandler(mark(b!, (_req, res) => void res.end(reach(at('node'))()))),
    },
    router: new Router().all(at('router'), reach(at('router'))),
    late: table('late', prefix),
    mapping: { getHandler: ({ mvc }) => (`/${mvc.path.segments.join('/')}` === at('unlisted') ? unlisted : undefined) },
    levels: Object.entries({
      class: [a, b, c, d, e, f],
      table: [a, c, e, f],
      late: [a, c],
      component: [a],
      function: [a],
      node: [b],
      unlisted: [b],
      router: [],
    }).map(([name, names]) => [at(name), names as Name[]] as const),
  };
}

const SPELLINGS: ((path: string) => string)[] = [
  (path) => path,
  (path) => `${path}/`,
  (path) => `/${path}`,
  (path) => `${path};/pub`.replace(';/', ';a=%2F'),
  (path) => path.toUpperCase(),
  (path) => path.replace(/\/(\w)/g, (_, letter) => `/%${letter.charCodeAt(0).toString(16)}`),
  (path) => `/pub/..${path}`,
  (path) => `/pub/%2e%2e${path}`,
  (path) => `/pub/..;a${path}`,
  (path) => `/pub/..${path.replaceAll('/', '%2F')}`,
  (path) => `${path}/../../pub/x`,
  (path) => `${path}?/pub/x`,
  (path) => `http://localhost${path}`,
  (path) => `/forward?to=${path}`,
  (path) => `/pub/forward?to=${path}`,
  (path) => `/fetch?to=${path}`,
];
const HEADERS = [
  {},
  { 'if-modified-since': new Date().toUTCString() },
  { origin: 'https://other.example', 'access-control-request-method': 'GET' },
];

describe('a generated application under koa-webmvc/security', function () {
  this.timeout(120_000);
  const name = fc.constantFrom<Name>('none', 'none', ...(Object.keys(MARKERS) as Name[]));
  const layouts = fc.sample(fc.array(name, { minLength: 6, maxLength: 6 }), { seed: 25, numRuns: 11 });

  for (const [index, layout] of [Array<Name>(6).fill('none'), ...layouts].entries()) {
    it(`has no way to a handler without its rules: ${layout.join(', ')}`, async () => {
      const parts = ['/own', '/pub'].map((prefix) => handlersUnder(prefix, layout));
      const levels = new Map(parts.flatMap((part) => part.levels));
      const lateMapping = { getHandler: (ctx) => late.getHandler(ctx) };
      const detours = routes()
        .request('/forward', [Ctx()], (ctx) => ctx.mvc.forward(ctx.query['to'] as string), Public())
        .request('/pub/forward', [Ctx()], (ctx) => ctx.mvc.forward(ctx.query['to'] as string))
        .request('/fetch', [Ctx()], (ctx) => ctx.mvc.fetch(ctx.query['to'] as string), Public());
      // Half of the applications lie behind another dispatcher, in which everything is public.
      const front = await dispatcher(
        secured({ handlers: { '/**': (_ctx, next) => next() }, properties: { 'security.public': '/**' } }),
      );
      const { request, mvc, errors } = await serve(
        secured({
          controllers: [detours, ...parts.flatMap((part) => part.controllers)],
          handlers: Object.assign({}, ...parts.map((part) => part.handlers)),
          routers: parts.map((part) => part.router),
          strategies: {
            HandlerMapping: ['...', ...parts.map((part) => part.mapping), lateMapping],
          },
          ...(index % 3 === 1 && { cors: { '/**': { origins: '*' } } }),
          properties: { 'security.public': '/pub/**', 'path.strictTrailingSlash': index % 4 < 2 },
        }),
        (app, mvc) => (index % 2 ? app.use(front) : app).use(mvc),
      );
      const late: RequestMappingHandlerMapping = await RequestMappingHandlerMapping.of(
        mvc.context,
        ...parts.map((part) => part.late),
      );

      const send = async (user: string, line: string, headers: object = {}) => {
        [caller, reached] = [user, []];
        await request(line, { headers: { ...(user !== 'nobody' && as(user).headers), ...headers } });
        for (const id of reached) assert.ok(allows(levels.get(id)!, user, id.startsWith('/pub')), `${user}: ${line}`);
        return reached.length > 0;
      };
      // By the plain way, exactly those who are allowed get in.
      for (const [path, names] of levels) {
        for (const user of ['nobody', 'bob', 'ann']) {
          assert.equal(await send(user, path), allows(names, user, path.startsWith('/pub')), `${user}: ${path}`);
        }
      }
      const ways = fc.tuple(
        fc.constantFrom('nobody', 'nobody', 'eve', 'bob', 'ann'),
        fc.constantFrom('GET', 'GET', 'HEAD', 'OPTIONS', 'POST', 'DELETE'),
        fc.constantFrom(...SPELLINGS),
        fc.constantFrom(...levels.keys()),
        fc.constantFrom(...HEADERS),
      );
      let arrivals = 0;
      for (const [user, method, spell, path, headers] of fc.sample(ways, { seed: index, numRuns: 150 })) {
        if (await send(user, `${method} ${spell(path)}`, headers)) arrivals++;
      }
      assert.ok(arrivals > 0);
      assert.deepEqual(errors, []);
    });
  }
});

describe('security.public', () => {
  it('does not open a path that the handler may take for another', async () => {
    const files = routes().get('/files/{*name}', () => 'file');
    const routers = [new Router().get('/Reports', () => 'report')];
    const properties = { 'security.public': '/files/open/**, /reports' };
    const { request } = await serve(secured({ controllers: [files], routers, properties }));
    assert.equal((await request('/files/open/a')).status, 200);
    for (const path of ['/files/open/..%2Fclosed', '/reports']) {
      assert.deepEqual([(await request(path)).status, (await request(path, as('ann'))).status], [401, 200], path);
    }
  });
});

describe('static files under koa-webmvc/security', () => {
  it('are open only where every reading of the path is in security.public', async () => {
    const staticFiles = { '/**': join(ROOT, 'examples/clinic') };
    const { request } = await serve(secured({ staticFiles, properties: { 'security.public': '/public/**' } }));
    assert.equal((await request('/public/paw.svg')).status, 200);
    const { status, headers } = await request('/README.md', as('ann'));
    assert.equal(status, 200);
    assert.equal((await request('HEAD /README.md', { headers: { 'if-none-match': headers.etag! } })).status, 401);
    for (const step of ['../', '%2e%2e/', '..%2F', '..%5C', '..\\', '..;a/', '%252e%252e/', './../']) {
      const answer = await request(`/public/${step}README.md`);
      assert.ok([308, 400, 401, 404].includes(answer.status), `${step} ${answer.status}`);
    }
  });
});
