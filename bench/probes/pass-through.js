// Prints the microseconds that a middleware adds to a request that it does not own.
// Arguments: a name in servers/get-only/, the request's URL, seconds to measure.
import assert from 'node:assert/strict';
import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import Koa from 'koa';
import { median } from '../harness/statistics.js';

const BATCH = 200;
const WARM_UP_SECONDS = 0.5;

const [name, url, seconds] = process.argv.slice(2);
const { default: middleware } = await import(`../servers/get-only/${name}.js`);

const app = new Koa();
const socket = new Socket();
const urlBytes = Buffer.from(url);
const passThrough = (_ctx, next) => next();
const noOp = () => Promise.resolve();

/** The request and its URL string are new too, so that no parsed URL or string hash carries over. */
function freshContext() {
  const req = new IncomingMessage(socket);
  req.method = 'GET';
  req.url = urlBytes.toString('latin1');
  req.headers = { host: 'localhost', accept: '*/*' };
  const res = new ServerResponse(req);
  res.statusCode = 404;
  return app.createContext(req, res);
}

async function microsecondsPerCall(subject) {
  const contexts = Array.from({ length: BATCH }, freshContext);
  const start = performance.now();
  for (const ctx of contexts) await subject(ctx, noOp);
  return ((performance.now() - start) * 1000) / BATCH;
}

async function extraCost(duration) {
  const differences = [];
  const end = performance.now() + duration * 1000;
  do {
    const before = await microsecondsPerCall(passThrough);
    const measured = (await microsecondsPerCall(middleware)) + (await microsecondsPerCall(middleware));
    const after = await microsecondsPerCall(passThrough);
    differences.push((measured - before - after) / 2);
  } while (performance.now() < end);
  return median(differences);
}

const ctx = freshContext();
let calls = 0;
await middleware(ctx, async () => calls++);
assert.deepEqual({ calls, status: ctx.status }, { calls: 1, status: 404 }, `${name} did not pass ${url} on`);

await extraCost(WARM_UP_SECONDS);
console.log(await extraCost(Number(seconds)));
