import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { after, test } from 'node:test';

// The young heap takes twice this size, whatever the server holds. Left alone, it would grow with the machine's memory.
const server = fork(new URL('csv-server.js', import.meta.url), { execArgv: ['--max-semi-space-size=8'] });
after(() => server.kill());
const [port] = (await once(server, 'message')) as [number];

async function post(path: string, pieces: string[]): Promise<Record<string, unknown>> {
  const outgoing = request({ host: '127.0.0.1', port, path, method: 'POST', headers: { 'content-type': 'text/csv' } });
  Readable.from(['id,cents,note\r\n', ...pieces]).pipe(outgoing);
  const [response] = (await once(outgoing, 'response')) as [IncomingMessage];
  return (await json(response)) as Record<string, unknown>;
}

void test('reads a small list whole', async () => {
  assert.deepEqual(await post('/few', ['1,250,"a, b"\r\n']), [{ id: 1, cents: 250, note: 'a, b' }]);
});

void test('names a bad row in a 400', async () => {
  assert.match(String((await post('/many', ['1,5,a\r\n2,five,b\r\n']))['detail']), /\[1\]\.cents/);
  assert.equal((await post('/many', ['1,5,"open']))['status'], 400);
});

void test('streams 200 MB in under 90 MiB of memory', async (t) => {
  const megabyte = `7,3,${'x'.repeat(194)}\r\n`.repeat(5000);
  const { cents, peakMiB } = await post('/many', Array<string>(200).fill(megabyte));
  t.diagnostic(`The server's resident memory peaked at ${String(peakMiB)} MiB.`);
  assert.equal(cents, 3 * 5000 * 200);
  assert.ok(Number(peakMiB) < 90);
});
