import { execFileSync, spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const BENCH = fileURLToPath(new URL('..', import.meta.url));

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** One field of a process's status file. */
export const statusOf = (pid, field) =>
  new RegExp(`^${field}:\\s*(.*)$`, 'm').exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];

/** The processor time of all of a process's threads, in the kernel too. */
export const cpuMicrosecondsOf = (pid) =>
  readdirSync(`/proc/${pid}/task`).reduce(
    (sum, task) => sum + parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8')) / 1000,
    0,
  );

const allowed = process.platform === 'linux' ? statusOf('self', 'Cpus_allowed_list').split(/[,-]/) : [];

/** The first and the last core that this process could use when it started. */
export const CORES = { client: allowed[0], server: allowed.at(-1), both: `${allowed[0]},${allowed.at(-1)}` };

/** Moves all the threads of a running process. */
export const pin = (pid, core) => execFileSync('taskset', ['-acp', CORES[core], String(pid)]);

/** Starts a command on the `client` or `server` core. `ended` resolves to its exit code and output. */
export function spawnPinned(core, command, args, env) {
  const child = spawn('taskset', ['-c', CORES[core], command, ...args], {
    cwd: BENCH,
    env: { ...process.env, NODE_ENV: 'production', ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  running.add(child);
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] = (output[stream] + text).slice(-8000)));
  }
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code) => {
      running.delete(child);
      resolve({ code, ...output });
    });
  });
  return { child, output, ended };
}
