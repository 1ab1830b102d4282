import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readlinkSync, rmSync } from 'node:fs';
import { type ClientHttp2Session, type ClientHttp2Stream, connect as connectHttp2, createServer } from 'node:http2';
import { type AddressInfo, connect, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type Koa from 'koa';
import { eventually, type RequestOptions } from '../../support/serve.js';

const cleanUp: (() => void)[] = [];
afterEach(() => cleanUp.splice(0).forEach((callback) => callback()));

/** An empty folder that lasts until the test ends. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'koa-webmvc-spec-'));
  cleanUp.push(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The files in a folder that this process has open, where the system can tell. */
export function openFilesIn(folder: string): string[] {
  if (!existsSync('/proc/self/fd')) return [];
  return readdirSync('/proc/self/fd').flatMap((descriptor) => {
    try {
      return [readlinkSync(`/proc/self/fd/${descriptor}`)].filter((path) => path.startsWith(folder));
    } catch {
      return [];
    }
  });
}

export function assertNothingLeft(folder: string): Promise<void> {
  return eventually(() => assert.deepEqual([...readdirSync(folder), ...openFilesIn(folder)], []));
}

export function typed(type: string, body: string | Uint8Array, headers = {}): RequestOptions {
  return { headers: { 'content-type': type, ...headers }, body };
}

export const MULTIPART = 'multipart/form-data; boundary=XX';

/** One part with its opening delimiter. `disposition` is what follows `form-data; `. */
export function part(disposition: string, content: string | Buffer, ...headers: string[]): Buffer {
  const head = ['--XX', `Content-Disposition: form-data; ${disposition}`, ...headers, '', ''].join('\r\n');
  return Buffer.concat([Buffer.from(head), Buffer.from(content), Buffer.from('\r\n')]);
}

export function file(filename: string, content: string | Buffer, ...headers: string[]): Buffer {
  return part(`name="file"; filename="${filename}"`, content, ...headers);
}

export function multipart(...parts: Buffer[]): RequestOptions & { body: Buffer } {
  return { headers: { 'content-type': MULTIPART }, body: Buffer.concat([...parts, Buffer.from('--XX--\r\n')]) };
}

/** A connection on which the head of a POST has been sent. `received()` is all that has come back so far. */
export async function startPost(port: number, path: string, headers: Record<string, string | number>) {
  const socket: Socket = connect({ port, host: '127.0.0.1', allowHalfOpen: true });
  cleanUp.push(() => socket.destroy());
  let received = '';
  socket.on('data', (chunk) => (received += String(chunk))).on('error', () => {});
  await once(socket, 'connect');
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.write(`POST ${path} HTTP/1.1\r\nHost: localhost\r\n${lines.join('')}\r\n`);
  return { socket, received: () => received };
}

/** Each piece as a chunk of its own, which the server gets as such however the network packs them. */
export function chunked(pieces: Uint8Array[]): Buffer {
  const frames = pieces.flatMap((piece) => [`${piece.length.toString(16)}\r\n`, piece, '\r\n']);
  return Buffer.concat([...frames, '0\r\n\r\n'].map((frame) => Buffer.from(frame)));
}

/** Serves the application over HTTP/2 as well, and connects to it. */
export async function overHttp2(app: Koa): Promise<ClientHttp2Session> {
  const handle = app.callback();
  const server = createServer((req, res) => void handle(req, res)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const session = connectHttp2(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  cleanUp.push(() => {
    session.destroy();
    server.close();
  });
  return session;
}

export async function answerOf(stream: ClientHttp2Stream): Promise<{ status: number; json: any }> {
  let text = '';
  stream.on('data', (chunk) => (text += String(chunk)));
  const [[headers]] = await Promise.all([once(stream, 'response'), once(stream, 'end')]);
  return { status: headers[':status'], json: JSON.parse(text) };
}
