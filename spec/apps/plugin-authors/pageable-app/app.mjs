// Copied into a temporary folder by pageable.e2e.ts, and run there against the installed packages.
import Koa from 'koa';
import mount from 'koa-mount';
import { Arg, dispatcher, RequestBody, routes } from 'koa-webmvc';
import { ApiVersion } from 'koa-webmvc/versioning';
import { Page, Pageable } from 'koa-webmvc-pageable';

const all = ['Emma', 'Ivanhoe', 'Kim', 'Nostromo', 'Ulysses'].map((title, id) => ({ id, title }));

const table = routes()
  .get('/books', [Arg(Pageable)], (p) => new Page(all.slice(p.offset, p.offset + p.size), p, all.length))
  .get('/pageable', [Arg(Pageable)], (pageable) => pageable)
  .post('/echo', [RequestBody(Object)], (rows) => rows)
  .get('/users', () => [{ password: 'secret', toJSON: () => ({ id: 1n, since: new Date(0) }) }])
  .get({ path: '/versioned', conditions: ApiVersion('1+') }, () => ({}));

export const mvc = await dispatcher({
  controllers: [table],
  plugins: ['koa-webmvc-pageable', 'koa-webmvc/versioning'],
  properties: { 'pageable.maxSize': '${MAX_SIZE:50}' },
});

const app = new Koa().use(mount('/api', mvc)).use(mvc);
const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port));
