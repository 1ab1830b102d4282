import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { PathVariable, routes } from 'koa-webmvc';
import { serve } from '../../support/serve.js';
import { events, header, send } from './client.mjs';

const here = (name: string) => fileURLToPath(new URL(name, import.meta.url));
const readLines = (name: string) =>
  readFileSync(here(name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

describe('conformance with Spring MVC', () => {
  let app;
  let port;

  before(async function () {
    this.timeout(60_000);
    const env = { ...process.env, PORT: '0', FORCE_COLOR: '0', TSX_TSCONFIG_PATH: here('tsconfig.json') };
    app = spawn(process.execPath, ['--import', 'tsx/esm', here('stop-with-parent.mjs')], {
      env,
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    port = parseInt(String(await once(app.stdout, 'data')));
  });

  after(async () => {
    app.stdin.end();
    await once(app, 'exit');
  });

  it('compiles the application under strict TypeScript', function () {
    this.timeout(60_000);
    assert.equal(execFileSync('npx', ['tsc', '-p', here('tsconfig.json')], { encoding: 'utf8' }), '');
  });

  for (const { group, steps } of readLines('cases.jsonl')) {
    it(`${group}: ${steps[0].request} ${JSON.stringify(steps[0].headers ?? {})}`, async () => {
      const jar = new Map();
      for (const step of steps) {
        const { expect } = step;
        const answer = await send(port, step, jar);
        assert.equal(answer.status, expect.status, answer.text);
        for (const [name, value] of Object.entries(expect.headers ?? {}))
          assert.equal(header(answer, name), value, name);
        if ('json' in expect) assert.deepEqual(JSON.parse(answer.text), expect.json);
        if ('text' in expect) assert.equal(answer.text, expect.text);
        if ('events' in expect) assert.deepEqual(events(answer.text), expect.events);
        if ('mentions' in expect) assert.ok(answer.text.includes(expect.mentions), answer.text);
        if ('hides' in expect) assert.ok(!answer.text.includes(expect.hides), answer.text);
      }
    });
  }

  for (const [index, { patterns, paths }] of readLines('route-tables.jsonl').entries()) {
    it(`picks Spring's pattern in route table ${index + 1}, in either order of declaration`, async () => {
      for (const order of [patterns, patterns.toReversed()]) {
        const table = routes();
        for (const pattern of order) table.get(pattern, [PathVariable()], (vars) => ({ pattern, vars }));
        const { request } = await serve({ controllers: [table] });
        for (const [path, expected] of Object.entries(paths)) {
          const answer = await request(path);
          assert.deepEqual(answer.status === 404 ? null : answer.json, expected, path);
        }
      }
    });
  }
});
