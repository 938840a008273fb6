/** The database that DATABASE_URL names, and the pieces of SQL that statements share. */

import type { Connection, Driver } from "./drivers/driver.js";

export type { Connection };

export const onSqlite = process.env.DATABASE_URL?.startsWith("sqlite:") ?? false;

// A peer loads only the driver that it uses, so that the other adds nothing to its memory.
const driver: Driver = (await (onSqlite ? import("./drivers/sqlite.js") : import("./drivers/postgres.js"))).driver;

export const { pool, transaction, idColumn } = driver;

/** A statement that each connection prepares once, under `name`. */
export function prepared<Row>(name: string, text: string) {
  return (connection: Connection, ...values: unknown[]) => connection(name, text, values) as Promise<Row[]>;
}

/** For SQLite, which cannot write inside a `WITH`. Returns the first statement's rows, and stops if it has none. */
export function inSteps<Row>(name: string, texts: string[]) {
  const [first, ...others] = texts.map((text, index) => prepared<Row>(`${name}-${index}`, text));
  return async (connection: Connection, ...values: unknown[]): Promise<Row[]> => {
    const rows = (await first?.(connection, ...values)) ?? [];
    if (rows.length > 0) for (const step of others) await step(connection, ...values);
    return rows;
  };
}

export const now = (): number => Date.now() * 1000;

/** SQL for the roles that the matching grants `g` give at the time `$1`, separated by spaces. */
export function rolesInForce(table: "app_grants" | "club_grants", match: string): string {
  return `(SELECT string_agg(g.role, ' ') FROM ${table} g
    WHERE ${match} AND g.active
      AND (g.starts_at IS NULL OR g.starts_at <= $1) AND (g.expires_at IS NULL OR g.expires_at > $1))`;
}
