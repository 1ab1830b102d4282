import { tracing } from './telemetry.js';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createApp } from './app.js';
import { openDatabase } from './database.js';
import { log } from './log.js';

const { HOST, PORT, DATABASE_URL, DATA_DIR, JWT_SECRET, DRAIN_MS } = process.env;

const db = await openDatabase({ url: DATABASE_URL, folder: DATA_DIR });
const app = await createApp(db, { secret: JWT_SECRET });
const server = app.listen({ host: HOST, port: Number(PORT || 3000) });
await once(server, 'listening');
const { port } = server.address() as AddressInfo;
log().info({ port }, `Conduit is at http://localhost:${port}/api, and its docs at /api/docs`);

const [signal] = await Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);

// Answers now say `Connection: close`. The pause lets busy clients learn that before idle connections are dropped.
await app.drain();
log().info({ signal }, 'draining');
if (signal === 'SIGTERM') await sleep(Number(DRAIN_MS || 1000));
setTimeout(() => server.closeAllConnections(), 10_000).unref();
await once(server.close(), 'close');
await db.close();
await tracing?.shutdown().catch((err: unknown) => log().warn({ err }, 'the last spans were not sent'));
