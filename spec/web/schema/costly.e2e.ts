import assert from 'node:assert/strict';
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { cases } from './costly/cases.js';
import { kits } from './costly/kits.js';

const rows = JSON.stringify({ row: Array.from({ length: 300_000 }, () => ({})) });
const part = new FormData();
part.set('data', new Blob([rows], { type: 'application/json' }));
const typed = (type: string, body: string | Uint8Array, headers = {}) => ({
  body,
  headers: { 'content-type': type, ...headers },
});

/** The same faults, by each way that leads to a schema. */
const ways: Record<string, [path: string, init: RequestInit]> = {
  gzip: ['/body', typed('application/json', gzipSync(rows), { 'content-encoding': 'gzip' })],
  XML: ['/body', typed('application/xml', `<form>${'<row><f0/></row>'.repeat(60_000)}</form>`)],
  'a form': [
    '/form',
    {
      body: new URLSearchParams(
        Array.from({ length: 9999 }, (_, index): [string, string] => [`row[${index}].f0`, 'x']),
      ),
    },
  ],
  'a part': ['/part', { body: part }],
  'a parameter': ['/parameter', typed('application/x-www-form-urlencoded', `data=${rows}`)],
};

/** arktype 2 takes a value that one option of a cyclic union has refused as valid for the next. */
const WRONG_IN_ARKTYPE_2 = /fault.* recursive union|told apart last|any JSON, with a fault/;

for (const [library, load] of Object.entries(kits)) {
  describe(`a server with a heap of 256 MiB and schemas of ${library}`, function () {
    this.timeout(60_000);
    let child: ChildProcess;
    let port: number;
    let kit: Record<string, unknown>;

    before(async () => {
      const execArgv = ['--max-old-space-size=256', '--import', 'tsx/esm'];
      child = fork(new URL('costly/server.ts', import.meta.url), [library], { execArgv });
      [[port], kit] = await Promise.all([once(child, 'message'), load()]);
    });
    after(() => child.kill());

    async function post(path: string, init: RequestInit): Promise<{ status: number; text: string }> {
      const response = await fetch(`http://127.0.0.1:${port}${path}`, { method: 'POST', ...init });
      return { status: response.status, text: await response.text() };
    }

    for (const [index, [name, [, body, expected, needs]]] of Object.entries(cases).entries()) {
      // zod/mini runs as zod 4 does, and the valid bodies take the longest.
      if (library === 'zod/mini' && expected === 200) continue;
      it(`survives ${name}`, async function () {
        if (needs && !kit[needs]) this.skip();
        const { status, text } = await post(`/${index}`, typed('application/json', body()));
        if (library === 'arktype 2' && WRONG_IN_ARKTYPE_2.test(name))
          return assert.ok(status === 200 || status === 400);
        assert.equal(status, expected, text.slice(0, 300));
        if (status === 400) assert.equal(JSON.parse(text).code, 'VALIDATION_FAILED');
      });
    }

    for (const [name, [path, init]] of Object.entries(ways)) {
      it(`survives a great many faults in ${name}`, async () => {
        assert.equal(JSON.parse((await post(path, init)).text).code, 'VALIDATION_FAILED');
      });
    }
  });
}
