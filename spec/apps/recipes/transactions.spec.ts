import assert from 'node:assert/strict';
import type { PGlite } from '@electric-sql/pglite';
import { serveRecipe } from './page.js';

describe('the recipe for transactions', () => {
  const { request, exported } = serveRecipe<{ database: PGlite }>('transactions');
  const transfer = async (to: string, amount: number) => {
    const { status } = await request('POST /transfers', { json: { from: 'ann', to, amount } });
    const { rows } = await exported().database.query<{ balance: number }>('select balance from accounts order by name');
    return [status, ...rows.map(({ balance }) => balance)];
  };
  beforeEach(() => exported().database.exec(`update accounts set balance = case name when 'ann' then 100 else 0 end`));
  after(() => exported().database.close());

  it('commits both writes', async () => assert.deepEqual(await transfer('bob', 30), [200, 70, 30]));

  it('rolls back the first write when the handler throws', async () => {
    assert.deepEqual(await transfer('nobody', 30), [404, 100, 0]);
    assert.deepEqual(await transfer('bob', 101), [409, 100, 0]);
  });

  it('answers 500 when the commit fails', async () => {
    const { app, database } = exported();
    app.silent = true;
    await database.exec('alter table accounts add unique (balance) deferrable initially deferred');
    assert.deepEqual(await transfer('bob', 50), [500, 100, 0]);
  });
});
