import { log } from '../log.js';

/** A session with PostgreSQL that nobody else uses until it is released. */
export interface Connection {
  query(sql: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
  /** Runs statements that take no values. */
  exec(sql: string): Promise<unknown>;
  release(): void;
}

/** PostgreSQL, embedded or not. */
export interface Driver {
  connect(): Promise<Connection>;
  close(): Promise<void>;
}

export async function serverDriver(connectionString: string): Promise<Driver> {
  const { Pool } = await import('pg');
  const pool = new Pool({ connectionString });
  // The pool replaces a connection that breaks, idle or in use, but without listeners the error would end the process.
  pool.on('connect', (client) => client.on('error', (err) => log().error({ err }, 'database connection lost')));
  pool.on('error', () => {});
  return {
    async connect() {
      const client = await pool.connect();
      return {
        query: (sql, values) => client.query(sql, values),
        exec: (sql) => client.query(sql),
        release: () => client.release(),
      };
    },
    close: () => pool.end(),
  };
}

/** PGlite has one session, so those who want it wait in line. */
export async function embeddedDriver(folder: string | undefined): Promise<Driver> {
  const { PGlite } = await import('@electric-sql/pglite');
  const pglite = await PGlite.create({ dataDir: folder });
  let free = Promise.resolve();
  return {
    connect: () =>
      new Promise((give) => {
        const lend = (release: () => void): void =>
          give({ query: (sql, values) => pglite.query(sql, values), exec: (sql) => pglite.exec(sql), release });
        free = free.then(() => new Promise(lend));
      }),
    close: () => free.then(() => pglite.close()),
  };
}
