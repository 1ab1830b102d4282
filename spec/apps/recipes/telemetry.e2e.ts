// These recipes write to the standard output, so each runs as a process.
import assert from 'node:assert/strict';
import { ROOT, run } from '../../support/process.js';
import { blocksOf, withFiles } from './page.js';

/** A main.ts that serves app.ts, requests the paths at once, prints the ids that it was given, and stops. */
const main = (...paths: string[]) => `
  import { app } from './app.js';
  const server = app.listen(0, '127.0.0.1', async () => {
    const ids = await Promise.all(${JSON.stringify(paths)}.map(async (path) => {
      const response = await fetch('http://127.0.0.1:' + server.address().port + path);
      await response.text();
      return response.headers.get('x-request-id');
    }));
    console.log(JSON.stringify({ ids }));
    server.close();
  });`;

describe('the recipe for logging', function () {
  this.timeout(60_000);

  it("puts the id that the client gets on each of its request's lines", async () => {
    const files = {
      'app.ts': blocksOf('logging')[0]!,
      'main.ts': main('/orders/7', '/orders/13', '/orders/x', '/none'),
    };
    const output = await withFiles(files, (folder) => run(ROOT, 'node', '--import', 'tsx/esm', `${folder}/main.ts`));
    const lines = output
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const linesOf = (id: string) => lines.filter(({ requestId }) => requestId === id);
    const { ids } = lines.find((line) => line.ids);
    const gist = ({ id, err, status, route }: any) => id ?? err?.message ?? `${status} ${route}`;
    assert.deepEqual(
      ids.map((id: string) => linesOf(id).map(gist)),
      [
        [7, '200 /orders/{id}'],
        [13, 'The database is down', '500 /orders/{id}'],
        ['400 /orders/{id}'],
        ['404 undefined'],
      ],
    );
    assert.match(linesOf(ids[2])[0].reason, /\bid\b/);
  });
});

describe('the recipe for tracing and metrics', function () {
  this.timeout(60_000);

  it('prints both spans, and the duration by route', async () => {
    const [telemetry, app] = blocksOf('tracing');
    const files = { 'telemetry.ts': telemetry!, 'app.ts': app!, 'main.ts': main('/orders/7') };
    const [command, ...args] = blocksOf('tracing', 'sh')[1]!.trim().split(' ');
    const output = await withFiles(files, (folder) => run(folder, command!, ...args));
    const records = output.split(/^(?=\{$)/m);
    const record = (name: string) => records.find((text) => text.includes(`name: '${name}'`)) ?? assert.fail(output);
    const serverId = /^ {2}id: '(\w+)'/m.exec(record('GET /orders/{id}'))![1]!;
    assert.match(record('Orders.show'), new RegExp(`spanId: '${serverId}'.*'order.id': 7`, 's'));
    assert.match(record('http.server.request.duration'), /'http.route': '\/orders\/\{id\}'/);
  });
});
