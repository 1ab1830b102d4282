import assert from 'node:assert/strict';
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';

const order = (rows: number) => ({ user: 'a', rows: Array.from({ length: rows }, () => ({})) });

const bodies: Record<string, [path: string, body: unknown]> = {
  'one fault in each row': ['/narrow', order(3000)],
  '9 kB of faults': ['/rows', order(3000)],
  'as many faults as an ordinary value may have': ['/rows', order(700)],
  'a few wide rows': ['/wide', order(200)],
  'faults in the items of a list': ['/list', [order(700), order(700)]],
  '200 kB of items that fail late': ['/items', Array.from({ length: 100_000 }, () => 1)],
};

for (const library of ['zod 4', 'zod 3', 'valibot']) {
  describe(`40 requests that wait together, under a heap of 256 MiB and schemas of ${library}`, function () {
    this.timeout(120_000);
    let child: ChildProcess;
    let port: number;

    before(async () => {
      const execArgv = ['--max-old-space-size=256', '--import', 'tsx/esm'];
      child = fork(new URL('costly/crowd-server.ts', import.meta.url), [library], { execArgv });
      [port] = await once(child, 'message');
    });
    after(() => child.kill());

    for (const [name, [path, json]] of Object.entries(bodies)) {
      it(`are each a 400, with ${name}`, async () => {
        const init = { method: 'POST', body: JSON.stringify(json), headers: { 'content-type': 'application/json' } };
        const post = async () => ((await (await fetch(`http://127.0.0.1:${port}${path}`, init)).json()) as any).code;
        const codes = await Promise.all(Array.from({ length: 40 }, post));
        assert.deepEqual(new Set(codes), new Set(['VALIDATION_FAILED']));
      });
    }
  });
}
