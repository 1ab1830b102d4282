import { readFile } from 'node:fs/promises';

/** What the stores need of PostgreSQL, embedded or not. */
export interface Database {
  query<Row>(sql: string, values?: unknown[]): Promise<Row[]>;
  close(): Promise<void>;
}

/** Connects to the server at `url`. Without one it runs PGlite, in `folder` or else in memory. Missing tables are made. */
export async function openDatabase({ url, folder }: { url?: string; folder?: string }): Promise<Database> {
  const schema = await readFile(new URL('schema.sql', import.meta.url), 'utf8');
  return url ? openServer(url, schema) : openEmbedded(folder || undefined, schema);
}

async function openServer(connectionString: string, schema: string): Promise<Database> {
  const { Pool } = await import('pg');
  const pool = new Pool({ connectionString });
  // The pool replaces an idle connection that breaks, but without a listener the error would end the process.
  pool.on('error', (error) => console.error(error));
  await pool.query(schema);
  return {
    query: async <Row>(sql: string, values?: unknown[]) => (await pool.query(sql, values)).rows as Row[],
    close: () => pool.end(),
  };
}

async function openEmbedded(folder: string | undefined, schema: string): Promise<Database> {
  const { PGlite } = await import('@electric-sql/pglite');
  const pglite = await PGlite.create({ dataDir: folder });
  await pglite.exec(schema);
  return {
    query: async <Row>(sql: string, values?: unknown[]) => (await pglite.query<Row>(sql, values)).rows,
    close: () => pglite.close(),
  };
}

/** Whether a query failed on this constraint or unique index. */
export function violates(error: unknown, constraint: string): boolean {
  return error instanceof Error && 'constraint' in error && error.constraint === constraint;
}
