import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pino } from 'pino';
import { type AppOptions, createApp } from '../src/app.js';
import { openDatabase } from '../src/database.js';
import { connect, signUpAt } from './client.js';

export const db = await openDatabase({ url: process.env['DATABASE_URL'] });
const servers: Server[] = [];

/** What the applications have logged. */
export const logged: Record<string, any>[] = [];
const logger = pino({ level: 'debug' }, { write: (line) => logged.push(JSON.parse(line)) });

after(async () => {
  for (const server of servers) server.close().closeAllConnections();
  await db.close();
});

/** Starts an application on the shared database, and gives its URL. It also checks each response against its schema. */
export async function start(options?: AppOptions): Promise<string> {
  const properties = { 'response.validate': true, ...options?.properties };
  const server = (await createApp(db, { logger, ...options, properties })).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export const url = await start();
export const guest = connect(url);
export const signUp = (at = url) => signUpAt(at);
