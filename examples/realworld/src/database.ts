import { AsyncLocalStorage } from 'node:async_hooks';
import { readFile } from 'node:fs/promises';
import { type Connection, type Driver, embeddedDriver, serverDriver } from './database/driver.js';
import { observed } from './database/observed.js';

interface Transaction {
  /** Taken at the first query, so that none is held while a handler hashes a password. */
  connection?: Promise<Connection>;
  ended?: boolean;
}

/** What the stores need of PostgreSQL. A query joins the transaction that its caller is in, so no store passes one on. */
export class Database {
  readonly #current = new AsyncLocalStorage<Transaction>();

  constructor(private readonly driver: Driver) {}

  async query<Row>(sql: string, values?: unknown[]): Promise<Row[]> {
    const joined = this.#join();
    const connection = await (joined ?? this.driver.connect());
    try {
      return (await observed(sql, () => connection.query(sql, values))).rows as Row[];
    } finally {
      if (!joined) connection.release();
    }
  }

  /** Commits if `work` succeeds, and rolls back if it throws. Inside another transaction it is a savepoint. */
  async transaction<T>(work: () => Promise<T>): Promise<T> {
    const outer = this.#join();
    if (outer) return withSavepoint(await outer, work);

    const transaction: Transaction = {};
    let connection: Connection | undefined;
    try {
      const result = await this.#current.run(transaction, work).finally(async () => {
        transaction.ended = true;
        connection = await transaction.connection;
      });
      // After a failed query that `work` has caught, a bare commit would roll back and report success. The select fails.
      if (connection) await observed('commit', () => connection!.exec('select; commit'));
      return result;
    } catch (error) {
      // If this fails too, the connection is lost, and the transaction with it.
      if (connection) await observed('rollback', () => connection!.exec('rollback')).catch(() => {});
      throw error;
    } finally {
      connection?.release();
    }
  }

  close(): Promise<void> {
    return this.driver.close();
  }

  #join(): Promise<Connection> | undefined {
    const transaction = this.#current.getStore();
    return transaction && !transaction.ended ? (transaction.connection ??= this.#begin()) : undefined;
  }

  async #begin(): Promise<Connection> {
    const connection = await this.driver.connect();
    try {
      await connection.exec('begin');
      return connection;
    } catch (error) {
      connection.release();
      throw error;
    }
  }
}

async function withSavepoint<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  await connection.exec('savepoint nested');
  try {
    const result = await work();
    await connection.exec('release nested');
    return result;
  } catch (error) {
    await connection.exec('rollback to nested; release nested');
    throw error;
  }
}

/** Connects to the server at `url`. Without one it runs PGlite, in `folder` or else in memory. Missing tables are made. */
export async function openDatabase({ url, folder }: { url?: string; folder?: string }): Promise<Database> {
  const schema = await readFile(new URL('schema.sql', import.meta.url), 'utf8');
  const driver = await (url ? serverDriver(url) : embeddedDriver(folder || undefined));
  const connection = await driver.connect();
  await connection.exec(schema).finally(() => connection.release());
  return new Database(driver);
}

/** Whether a query failed on this constraint or unique index. */
export function violates(error: unknown, constraint: string): boolean {
  return error instanceof Error && 'constraint' in error && error.constraint === constraint;
}
