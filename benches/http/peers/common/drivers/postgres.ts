/** node-postgres, with a pool. */

import pg from "pg";
import type { Connection, Driver } from "./driver.js";

pg.types.setTypeParser(pg.types.builtins.INT8, Number);

const pool = new pg.Pool({
  connectionString: process.env.DATABASE_URL,
  max: 10,
  // Closing an idle connection would lose its prepared statements.
  idleTimeoutMillis: 0,
  // Left to choose, PostgreSQL plans a statement with a LIMIT parameter anew for each call.
  options: "-c plan_cache_mode=force_generic_plan -c jit=off",
});

function through(client: pg.Pool | pg.PoolClient): Connection {
  return async (name, text, values) => (await client.query<object>({ name, text, values })).rows;
}

export const driver: Driver = {
  pool: through(pool),
  idColumn: (column, name) => `${column} AS "${name}"`,
  async transaction(work) {
    const client = await pool.connect();
    try {
      await client.query("BEGIN");
      const result = await work(through(client));
      await client.query("COMMIT");
      return result;
    } catch (error) {
      await client.query("ROLLBACK");
      throw error;
    } finally {
      client.release();
    }
  },
};
