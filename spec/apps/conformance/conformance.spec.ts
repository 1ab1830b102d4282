import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { transformSync } from 'esbuild';
import { PathVariable, routes } from 'koa-webmvc';
import { mockMvc } from 'koa-webmvc/testing';
import sinon from 'sinon';
import { serve } from '../../support/serve.js';
import { send } from './client.mjs';
import { readLines, replayCases } from './replay.js';

const here = (name: string) => fileURLToPath(new URL(name, import.meta.url));

describe('conformance with Spring MVC', () => {
  let app;
  let server;

  before(async () => {
    // The application has parameter decorators, which the specs' own loader does not compile.
    const source = `${readFileSync(here('app.ts'), 'utf8')}export { app, server };`;
    const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
    const compiled = new URL(`../../../.tmp/conformance-${process.pid}.mts`, import.meta.url);
    mkdirSync(new URL('.', compiled), { recursive: true });
    writeFileSync(compiled, transformSync(source, { loader: 'ts', target: 'node20', tsconfigRaw }).code);
    const log = sinon.stub(console, 'log');
    try {
      ({ app, server } = await import(compiled.href));
      if (!server.listening) await once(server, 'listening');
    } finally {
      log.restore();
      rmSync(compiled);
    }
  });

  after(() => server.close());

  it('compiles the application under strict TypeScript', function () {
    this.timeout(60_000);
    assert.equal(execFileSync('npx', ['tsc', '-p', here('tsconfig.json')], { encoding: 'utf8' }), '');
  });

  describe('over a socket', () =>
    replayCases(
      (jar = new Map()) =>
        (step) =>
          send(server.address().port, step, jar),
    ));

  describe('through mockMvc', () =>
    replayCases(() => {
      const { fetch } = mockMvc(app);
      return async ({ request, headers, body, bodyBase64 }) => {
        const [method, path] = request.split(' ');
        const bytes = bodyBase64 ? Buffer.from(bodyBase64, 'base64') : body === undefined ? null : Buffer.from(body);
        const response = await fetch(path, { method, headers, body: bytes, redirect: 'manual' });
        return { status: response.status, headers: Object.fromEntries(response.headers), text: await response.text() };
      };
    }));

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
