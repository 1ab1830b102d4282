import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run, withServer } from '../support/process.js';
import { send } from '../support/serve.js';

describe('the quick start', function () {
  this.timeout(120_000);

  it('answers each curl command as the README shows, between its two Koa middleware', () =>
    withServer(['npm', 'start', '--silent'], { cwd: ROOT }, async (port) => {
      const shown = [...readFileSync(join(ROOT, 'README.md'), 'utf8').matchAll(/^\$ (curl .*)\n(.*)$/gm)];
      assert.ok(shown.length >= 3);
      for (const [, command, output] of shown) {
        assert.equal(run(ROOT, 'sh', '-c', command!.replace('localhost:3000', `127.0.0.1:${port}`)).trim(), output);
      }

      assert.equal((await send(port, 'PUT /books/1', { json: { title: 'Emma', year: 1815 } })).json.title, 'Emma');
      assert.equal((await send(port, '/books?year=1815')).json.length, 1);
      assert.match(String((await send(port, 'DELETE /books/1')).headers['server-timing']), /^app;dur=/);
      assert.equal((await send(port, '/books/1')).json.detail, 'There is no such book.');
      assert.equal((await send(port, '/')).text, 'Try /books\n');
    }));
});
