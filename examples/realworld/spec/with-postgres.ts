// Runs mocha with the given arguments on the server at DATABASE_URL or, without one, on a cluster that lasts as long.
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const DEBIAN = '/usr/lib/postgresql';

/** Debian keeps the server's programs off the PATH. */
function programs(): string {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a)) : [];
  return versions.map((version) => join(DEBIAN, version, 'bin')).find((bin) => existsSync(join(bin, 'initdb'))) ?? '';
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

async function withCluster(use: (url: string) => Promise<void>): Promise<void> {
  // PostgreSQL refuses to run as root.
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres']));
  const user = process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : undefined;
  const cwd = mkdtempSync(join(tmpdir(), 'conduit-postgres-'));
  const run = (program: string, ...args: string[]) =>
    execFileSync(join(programs(), program), ['-D', 'data', ...args], {
      ...user,
      cwd,
      stdio: ['ignore', 'ignore', 'inherit'],
    });
  try {
    const [port, password] = [await freePort(), randomBytes(16).toString('hex')];
    writeFileSync(join(cwd, 'password'), password);
    if (user) for (const path of [cwd, join(cwd, 'password')]) chownSync(path, user.uid, user.gid);
    run(
      'initdb',
      '--username=conduit',
      '--pwfile=password',
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      '--locale=C',
      '--no-sync',
    );
    run('pg_ctl', '-l', 'log', '-o', `-h 127.0.0.1 -p ${port} -F -c unix_socket_directories=`, 'start');
    await use(`postgres://conduit:${password}@127.0.0.1:${port}/postgres`).finally(() =>
      run('pg_ctl', '-m', 'immediate', 'stop'),
    );
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

async function mocha(DATABASE_URL: string): Promise<void> {
  const args = [createRequire(import.meta.url).resolve('mocha/bin/mocha.js'), ...process.argv.slice(2)];
  const child = spawn(process.execPath, args, { env: { ...process.env, DATABASE_URL }, stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => child.kill(signal));
  process.exitCode = (await once(child, 'exit'))[0] ?? 1;
}

const given = process.env['DATABASE_URL'];
await (given ? mocha(given) : withCluster(mocha));
