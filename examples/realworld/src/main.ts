import type { AddressInfo } from 'node:net';
import { createApp } from './app.js';
import { openDatabase } from './database.js';

const { PORT, DATABASE_URL, DATA_DIR, JWT_SECRET } = process.env;

const db = await openDatabase({ url: DATABASE_URL, folder: DATA_DIR });
const app = await createApp(db, { secret: JWT_SECRET });
const server = app.listen(Number(PORT || 3000), () => {
  const { port } = server.address() as AddressInfo;
  console.log(`Conduit is at http://localhost:${port}/api, and its docs at /api/docs`);
});

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close());
server.once('close', () => void db.close());
