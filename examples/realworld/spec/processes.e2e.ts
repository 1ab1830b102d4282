// Runs src/main.ts as it is deployed. The processes share the server at DATABASE_URL.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { type AddressInfo, connect, createServer, type Server } from 'node:net';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { data, signUpAt } from './client.js';

const cleanups: (() => unknown)[] = [];

async function startProcess(variables?: Record<string, string>) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('OTEL_'));
  const env = { ...Object.fromEntries(inherited), HOST: '127.0.0.1', PORT: '0', LOG_LEVEL: 'info', ...variables };
  const child = spawn(process.execPath, ['--import', 'tsx', 'src/main.ts'], {
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  cleanups.push(() => child.kill('SIGKILL'));
  const closed = once(child, 'close');
  const lines: Record<string, any>[] = [];
  const reader = createInterface(child.stdout).on('line', (line) => lines.push(JSON.parse(line)));
  await Promise.race([once(reader, 'line'), closed]);
  assert.ok(lines[0]?.['port'], 'the process did not start');
  const stop = async () => {
    child.kill('SIGTERM');
    assert.deepEqual(await closed, [0, null]);
  };
  return { port: lines[0]['port'] as number, lines, stop };
}

async function listen(server: Server): Promise<string> {
  cleanups.push(() => server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** Gives each new connection to the next of `ports`. Like a TCP load balancer, it retries nothing and moves no connection. */
function balancer(ports: number[]): Server {
  let turn = 0;
  return createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: ports[turn++ % ports.length]!, host: '127.0.0.1', noDelay: true });
    client.on('error', () => upstream.destroy()).pipe(upstream);
    upstream.on('error', () => client.destroy()).pipe(client);
  });
}

describe('Processes', function () {
  this.timeout(180_000);
  before(() => assert.ok(process.env['DATABASE_URL'], 'Run these with npm run test:postgres.'));
  afterEach(() => cleanups.splice(0).forEach((cleanup) => cleanup()));

  it('lose no request in a rolling restart under load', async () => {
    const start = () => startProcess({ DRAIN_MS: '2000' });
    const [old, fresh] = await Promise.all([Promise.all([start(), start()]), Promise.all([start(), start()])]);
    const ports = old.map(({ port }) => port);
    const { api, publish } = await signUpAt(await listen(balancer(ports)));
    const path = { slug: (await publish()).slug };

    const outcomes: unknown[] = [];
    let running = true;
    cleanups.push(() => (running = false));
    const keepWriting = async () => {
      while (running && outcomes.length < 20_000) {
        const call = api.post('/api/articles/{slug}/comments', { path, body: { comment: { body: 'Still here' } } });
        outcomes.push(
          await call.then(
            ({ status }) => status,
            (error: unknown) => error,
          ),
        );
        await sleep(20);
      }
    };
    const writers = Array.from({ length: 8 }, keepWriting);

    for (const [index, { stop, lines }] of old.entries()) {
      while (!lines.some(({ route }) => route?.endsWith('/comments'))) await sleep(20);
      ports[index] = fresh[index]!.port;
      await stop();
    }
    running = false;
    await Promise.all(writers);

    assert.deepEqual(
      outcomes.filter((outcome) => outcome !== 201),
      [],
    );
    for (const { lines } of old) {
      const draining = lines.slice(lines.findIndex(({ msg }) => msg === 'draining'));
      assert.ok(
        draining.some(({ status }) => status === 201),
        'it had no load when it was stopped',
      );
    }
    const { comments } = await data(api.get('/api/articles/{slug}/comments', { path }));
    assert.equal(comments.length, outcomes.length);
  });

  it('send a trace of each request, down to its queries, which the log names', async () => {
    const spans: { name: string; traceId: string; spanId: string; parentSpanId?: string }[] = [];
    const collector = createHttpServer((request, response) => {
      void json(request).then((body: any) => {
        for (const { scopeSpans } of body.resourceSpans) for (const scope of scopeSpans) spans.push(...scope.spans);
        response.end('{}');
      });
    });
    const { port, lines, stop } = await startProcess({
      OTEL_EXPORTER_OTLP_ENDPOINT: await listen(collector),
      DRAIN_MS: '0',
    });
    await signUpAt(`http://127.0.0.1:${port}`);
    await stop();

    const { traceId } = lines.find(({ msg }) => msg === 'request')!;
    const nameOf = (id?: string) => spans.find(({ spanId }) => spanId === id)?.name ?? '';
    const tree = spans
      .filter((span) => span.traceId === traceId)
      .map((span) => `${nameOf(span.parentSpanId)} > ${span.name}`);
    assert.deepEqual(tree.sort(), [
      ' > POST /api/users',
      'POST /api/users > UserController.register',
      'UserController.register > commit',
      'UserController.register > insert',
    ]);
  });
});
