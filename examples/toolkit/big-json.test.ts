import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { RequestBody, routes } from 'koa-webmvc';
import { listen } from './listen.js';

const folder = mkdtempSync(fileURLToPath(new URL('config-', import.meta.url)));
after(() => rmSync(folder, { recursive: true }));
writeFileSync(`${folder}/app.properties`, 'MessageConverter=JsonMessageConverter => ../big-json.js#BigJson');

const url = await listen({
  controllers: [
    routes().post('/', [RequestBody()], (sent) => ({ sent, types: (sent as unknown[]).map((item) => typeof item) })),
  ],
  config: `${folder}/app.properties`,
});

function post(body: string): Promise<Response> {
  return fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
}

void test('keeps every digit of a long integer, and changes nothing else', async () => {
  const sent = '[9007199254740993,9007199254740991,0.12345678901234566,"\\" 9007199254740993"]';
  assert.equal(await (await post(sent)).text(), `{"sent":${sent},"types":["bigint","number","number","string"]}`);
});

void test('is guarded as the converter that it replaces is', async () => {
  for (const body of ['[9007199254740993', '[{"__proto__":9007199254740993}]', '['.repeat(200) + ']'.repeat(200)]) {
    const response = await post(body);
    assert.deepEqual([response.status, response.headers.get('content-type')], [400, 'application/problem+json']);
  }
});
