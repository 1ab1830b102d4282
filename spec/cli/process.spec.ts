import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { serve } from '../support/serve.js';

function start(args: string[], env = {}) {
  const options = { env: { ...process.env, ...env }, timeout: 50_000 };
  return spawn(process.execPath, ['--import', 'tsx/esm', 'lib/cli/index.ts', ...args], options);
}

async function command(args: string[], env = {}) {
  const child = start(args, env);
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { stdout, stderr, code };
}

describe('the koa-webmvc process', function () {
  this.timeout(60_000);

  it('prints all of its JSON and nothing else, and exits, while the application is running elsewhere', async () => {
    const { port } = await serve({});
    const { stdout, stderr, code } = await command(['routes', 'spec/cli/fixtures/server.ts', '--json'], { PORT: port });
    assert.deepEqual([code, stderr], [0, 'listening\n']);
    assert.equal(JSON.parse(stdout).length, 2000);
  });

  it('does not mind a reader that leaves', async () => {
    const child = start(['--help']);
    child.stdout.destroy();
    const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, 'close')]);
    assert.deepEqual([code, stderr], [0, '']);
  });

  it('exits with 2 for wrong usage, and with 1 for a module that fails or never finishes', async () => {
    const [usage, miswired, stuck] = await Promise.all([
      command(['routes']),
      command(['routes', 'spec/cli/fixtures/broken.ts#miswired']),
      command(['routes', 'spec/cli/fixtures/broken.ts#stuck']),
    ]);
    assert.deepEqual([usage.code, miswired.code, stuck.code], [2, 1, 1]);
    assert.equal(usage.stdout + miswired.stdout + stuck.stdout, '');
    assert.match(usage.stderr, /^koa-webmvc: routes needs the module.*\n$/);
    assert.match(
      miswired.stderr,
      /^koa-webmvc: The dispatcher cannot start:\n.*PLUGIN_NOT_FOUND[^]*no database\n +at /,
    );
    assert.match(stuck.stderr, /never settles/);
  });
});
