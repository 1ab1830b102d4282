// The same application and calls for each contender: resources of five routes, with schemas of their own.

const each = (routes, write) => Array.from({ length: Math.ceil(routes / 5) }, (_, n) => write(n)).join('\n');

const schemas = (n) => `
const Filter${n} = z.object({ q${n}: z.string() });
const New${n} = z.object({ name${n}: z.string(), count: z.number() });
declare const item${n}: { id: number; name${n}: string; count: number; added: Date };`;

/** Every call's result is used, so that the compiler has to work it out. */
const check = (n, [list, show, create, replace, remove]) => `
export async function use${n}(): Promise<(string | boolean | undefined)[]> {
  const body = { name${n}: 'a', count: 1 };
  return [${list}?.[0]?.name${n}, ${show}?.added, ${create}?.name${n}, ${replace}?.name${n}, ${remove}?.gone];
}`;

/** Each resource is an application of its own, mounted on one whose type the client takes, as Hono's guide has it. */
export function hono(routes) {
  const resource = (n) => `${schemas(n)}
const r${n} = new Hono()
  .get('/', zValidator('query', Filter${n}), (c) => c.json([item${n}]))
  .get('/:id', (c) => c.json(item${n}))
  .post('/', zValidator('json', New${n}), (c) => c.json(item${n}))
  .put('/:id', zValidator('json', New${n}), (c) => c.json(item${n}))
  .delete('/:id', (c) => c.json({ gone: true }));`;
  const data = (call) => `(await ${call}.then((response) => (response.ok ? response.json() : undefined)))`;
  const param = `param: { id: '1' }`;
  const calls = (n) => [
    `api.r${n}.$get({ query: { q${n}: 'a' } })`,
    `api.r${n}[':id'].$get({ ${param} })`,
    `api.r${n}.$post({ json: body })`,
    `api.r${n}[':id'].$put({ ${param}, json: body })`,
    `api.r${n}[':id'].$delete({ ${param} })`,
  ];
  return {
    'app.ts': `import { zValidator } from '@hono/zod-validator';
import { Hono } from 'hono';
import { z } from 'zod';
${each(routes, resource)}
export const app = new Hono()${each(routes, (n) => `.route('/r${n}', r${n})`)};`,
    'calls.ts': `import { hc } from 'hono/client';
import type { app } from './app.js';
const api = hc<typeof app>('/');
${each(routes, (n) => check(n, calls(n).map(data)))}`,
  };
}

/** @param declared Whether results are declared by `ResponseBody`, or else imported from the controllers. */
export function koaWebmvc(routes, declared) {
  const result = (type) => (declared ? `@ResponseBody(${type})` : '');
  const id = `PathVariable('id', Int)`;
  const resource = (n) => `${schemas(n)}
${declared ? `const Item${n} = New${n}.extend({ id: z.number(), added: z.date() });` : ''}
@RestController('/r${n}') export class R${n} {
  @GetMapping() @Args(Arg(Filter${n})) ${result(`[Item${n}]`)} list(filter: z.infer<typeof Filter${n}>) { return [item${n}]; }
  @GetMapping('/{id}') @Args(${id}) ${result(`Item${n}`)} show(id: number) { return item${n}; }
  @PostMapping() @Args(RequestBody(New${n})) ${result(`Item${n}`)} create(body: z.infer<typeof New${n}>) { return item${n}; }
  @PutMapping('/{id}') @Args(${id}, RequestBody(New${n})) ${result(`Item${n}`)} replace(id: number, body: z.infer<typeof New${n}>) { return item${n}; }
  @DeleteMapping('/{id}') @Args(${id}) ${result('z.object({ gone: z.boolean() })')} remove(id: number) { return { gone: true }; }
}`;
  const calls = (n) => [
    `api.get('/r${n}', { query: { q${n}: 'a' } })`,
    `api.get('/r${n}/{id}', { path: { id: 1 } })`,
    `api.post('/r${n}', { body })`,
    `api.put('/r${n}/{id}', { path: { id: 1 }, body })`,
    `api.delete('/r${n}/{id}', { path: { id: 1 } })`,
  ];
  return {
    'app.ts': `import {
  Arg, Args, DeleteMapping, dispatcher, GetMapping, Int, PathVariable, PostMapping, PutMapping, RequestBody, ResponseBody, RestController,
} from '../../../../dist/index.js';
import { z } from 'zod';
${each(routes, resource)}
export default dispatcher({ controllers: [${each(routes, (n) => `R${n},`)}] });`,
    'calls.ts': `import { client } from 'koa-webmvc/client';
import type { Api } from './api.js';
const api = client<Api>('/');
${each(routes, (n) =>
  check(
    n,
    calls(n).map((call) => `(await ${call}).data`),
  ),
)}`,
  };
}
