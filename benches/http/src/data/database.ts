import type { Engine } from "../options.js";

export interface Database {
  engine: Engine;
  /** The value of DATABASE_URL. */
  url: string;
  /** The database server's process, if it has one. */
  pid?: number;
  /** The file that has that server's log. */
  log?: string;
  /** Runs the statements in turn and returns their rows: one a line, with `|` between columns. */
  sql: (...statements: string[]) => Promise<string>;
}

export interface RowCounts {
  clubs: number;
  members: number;
  grants: number;
  /** Audit entries of changes, not of refusals. */
  audited: number;
}

export async function countRows(database: Database): Promise<RowCounts> {
  const tables = ["clubs", "members", "club_grants", "audit_entries WHERE allowed"];
  const row = await database.sql(`SELECT ${tables.map((table) => `(SELECT count(*) FROM ${table})`).join(", ")}`);
  const [clubs = NaN, members = NaN, grants = NaN, audited = NaN] = row.split("|").map(Number);
  return { clubs, members, grants, audited };
}

export async function rowsAddedSince(database: Database, before: RowCounts): Promise<RowCounts> {
  const after = await countRows(database);
  return {
    clubs: after.clubs - before.clubs,
    members: after.members - before.members,
    grants: after.grants - before.grants,
    audited: after.audited - before.audited,
  };
}
