import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../src/postgres/connect.ts';
import { Pool } from '../../src/postgres/pool.ts';
import { runSql } from '../support/database.ts';
import { sharedPostgres } from '../support/shared.ts';

test('a connection that ends while it is lent is not lent again', async () => {
  const url = await (await sharedPostgres()).createDatabase();
  const pool = new Pool(() => connect(url), { poolSize: 1, queueSize: 0 });
  onTestFinished(() => pool.close());
  const first = await pool.take();
  await expect(pool.take()).rejects.toThrow('too many');
  const { rows } = await first.query('SELECT pg_backend_pid() AS pid');
  await runSql(url, 'SELECT pg_terminate_backend($1)', [rows[0].pid]);
  await first.closed;
  pool.give(first);

  const second = await pool.take();
  expect((await second.query('SELECT 1 AS one')).rows).toEqual([{ one: 1 }]);
  pool.give(second);
});
