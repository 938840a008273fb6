/** Makes the tables as the first release did. That migration never changes, so the seed fits it for good. */

import { readFileSync } from "node:fs";
import { benchPath } from "../paths.js";
import type { Database } from "./database.js";

const MIGRATION = "m0001_tables";

/** As in `migration/src/m0001_tables.rs`. */
const SPELLINGS = {
  id: { postgres: "uuid", sqlite: "BLOB" },
  hash: { postgres: "bytea", sqlite: "BLOB" },
  key: { postgres: 'text COLLATE "C"', sqlite: "TEXT" },
  role_is_a_name: {
    postgres: "role ~ '^[A-Z][A-Z0-9_]*$'",
    sqlite: "role GLOB '[A-Z]*' AND role NOT GLOB '*[^A-Z0-9_]*'",
  },
  sequence: { postgres: "bigint GENERATED ALWAYS AS IDENTITY", sqlite: "INTEGER PRIMARY KEY AUTOINCREMENT" },
  audit_key: { postgres: "PRIMARY KEY", sqlite: "UNIQUE" },
};

export async function createFirstTables(database: Database): Promise<void> {
  const script = readFileSync(benchPath(`../../migration/src/${MIGRATION}.sql`), "utf8");
  await database.sql(
    "CREATE TABLE seaql_migrations (version varchar NOT NULL PRIMARY KEY, applied_at bigint NOT NULL)",
    `INSERT INTO seaql_migrations VALUES ('${MIGRATION}', 0);
     ${script.replace(/\{(\w+)\}/g, (_, name: keyof typeof SPELLINGS) => SPELLINGS[name][database.engine])}`,
  );
}
