// Prints, as JSON, the CPU time and peak memory that one kind of input costs at a size. Arguments: the kind, the factor.
// The client runs in this process too, so its share is included.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request } from 'node:http';
import Koa from 'koa';
import {
  CookieValue,
  dispatcher,
  ModelAttribute,
  PathVariable,
  RequestBody,
  RequestParam,
  RequestPart,
  routes,
} from 'koa-webmvc';
import { z } from 'zod';
import { statusOf } from '../harness/processes.js';
import { median } from '../harness/statistics.js';
import { INPUTS } from '../harness/inputs.js';

const [WARM_UP, MEASURED] = [15, 15];
const [kind, factor] = process.argv.slice(2);
const Rows = z.object({ rows: z.array(z.object({ n: z.int() })) });
const count = ({ rows }) => rows.length;

const table = routes()
  .get('/query', [RequestParam('a', [String])], (values) => values.length)
  .get('/cookies', [CookieValue()], (cookies) => Object.keys(cookies).length)
  .get(['/path/{a}-{b}-{c}.x', '/path/*a*a*a*b*', '/**/{a}-{b}/x/**', '/path/**'], [PathVariable()], () => 1)
  .post('/body', [RequestBody(Rows)], count)
  .post('/form', [ModelAttribute('form', Rows)], count)
  .post('/files', [RequestPart('f', [File])], (files) => files.length);
const app = new Koa().use(await dispatcher({ controllers: [table], plugins: ['koa-webmvc/xml'] }));
const server = app.listen(0, '127.0.0.1');
await once(server, 'listening');

const { body, ...options } = INPUTS[kind](Number(factor));
async function milliseconds() {
  const before = process.cpuUsage();
  const outgoing = request({
    host: '127.0.0.1',
    port: server.address().port,
    method: body ? 'POST' : 'GET',
    ...options,
  });
  const [response] = await once(outgoing.end(body), 'response');
  assert.equal(response.statusCode, 200, String(await response.toArray()));
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

const idle = process.memoryUsage.rss();
const times = [];
for (let turn = 0; turn < WARM_UP + MEASURED; turn++) times.push(await milliseconds());
// Not maxRSS, which starts at the size of the parent process.
const mebibytes = (parseInt(statusOf(process.pid, 'VmHWM')) * 1024 - idle) / 2 ** 20;
console.log(JSON.stringify({ milliseconds: median(times.slice(WARM_UP)), mebibytes }));
process.exit();
