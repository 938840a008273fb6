/** The connection pool, prepared statements and transactions. */

import pg from "pg";

pg.types.setTypeParser(pg.types.builtins.INT8, Number);

export const pool = new pg.Pool({
  connectionString: process.env.DATABASE_URL,
  max: 10,
  // Closing an idle connection would lose its prepared statements.
  idleTimeoutMillis: 0,
  // Left to choose, PostgreSQL plans a statement with a LIMIT parameter anew for each call.
  options: "-c plan_cache_mode=force_generic_plan -c jit=off",
});

export type Connection = pg.Pool | pg.PoolClient;

/** A statement that each connection prepares once, under `name`. */
export function prepared<Row extends pg.QueryResultRow>(
  name: string,
  text: string,
): (connection: Connection, ...values: unknown[]) => Promise<Row[]> {
  return async (connection, ...values) => (await connection.query<Row>({ name, text, values })).rows;
}

export async function transaction<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
  const client = await pool.connect();
  try {
    await client.query("BEGIN");
    const result = await work(client);
    await client.query("COMMIT");
    return result;
  } catch (error) {
    await client.query("ROLLBACK");
    throw error;
  } finally {
    client.release();
  }
}

export const now = (): number => Date.now() * 1000;

/** SQL for the roles that the matching grants `g` give at the time `$1`, separated by spaces. */
export function rolesInForce(table: "app_grants" | "club_grants", match: string): string {
  return `(SELECT string_agg(g.role, ' ') FROM ${table} g
    WHERE ${match} AND g.active
      AND (g.starts_at IS NULL OR g.starts_at <= $1) AND (g.expires_at IS NULL OR g.expires_at > $1))`;
}
