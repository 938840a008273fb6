/** better-sqlite3, with one connection that reads and one that writes. A commit waits for the disk. */

import Sqlite from "better-sqlite3";
import type { Connection, Driver } from "./driver.js";

/** Ends the name of a column that holds an id in hex, which is cheaper to fetch than a Buffer. */
const HEX = ":hex";

const hyphenated = (hex: string): string =>
  `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;

function bindable(value: unknown): unknown {
  if (typeof value === "boolean") return Number(value);
  return Array.isArray(value) ? JSON.stringify(value) : value;
}

function compile(database: Sqlite.Database, text: string): (parameters: object) => unknown[] {
  const statement = database.prepare<[object], unknown[]>(
    // With a bare parameter as its limit, SQLite compiles a statement again for each call.
    text.replace(/(\$\d+)::uuid/g, "unhex($1, '-')").replace(/LIMIT (\$\d+)/g, "LIMIT CAST($1 AS integer)"),
  );
  if (!statement.reader) {
    return (parameters) => {
      statement.run(parameters);
      return [];
    };
  }
  const columns = statement.columns().map(({ name }) => ({ name: name.replace(HEX, ""), isId: name.endsWith(HEX) }));
  // The addon makes arrays much faster than objects.
  statement.raw();
  return (parameters) =>
    statement.all(parameters).map((values) => {
      const row: Record<string, unknown> = {};
      columns.forEach(({ name, isId }, index) => {
        const value = values[index];
        row[name] = isId ? (value ? hyphenated(value as string) : null) : value;
      });
      return row;
    });
}

function connect(): Connection {
  const database = new Sqlite(process.env.DATABASE_URL?.slice("sqlite://".length), { fileMustExist: true });
  database.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON");
  database.exec("PRAGMA temp_store = MEMORY");
  const statements = new Map<string, ReturnType<typeof compile>>();
  return (name, text, values) => {
    let statement = statements.get(name);
    if (!statement) statements.set(name, (statement = compile(database, text)));
    const parameters: Record<number, unknown> = {};
    values.forEach((value, index) => (parameters[index + 1] = bindable(value)));
    return Promise.resolve(statement(parameters));
  };
}

const writer = connect();
const command = (text: string) => writer(text, text, []);
let lastTransaction: Promise<unknown> = Promise.resolve();

export const driver: Driver = {
  pool: connect(),
  idColumn: (column, name) => `lower(hex(${column})) AS "${name}${HEX}"`,
  transaction(work) {
    const outcome = lastTransaction.then(async () => {
      await command("BEGIN IMMEDIATE");
      try {
        const result = await work(writer);
        await command("COMMIT");
        return result;
      } catch (error) {
        await command("ROLLBACK");
        throw error;
      }
    });
    lastTransaction = outcome.catch(() => undefined);
    return outcome;
  },
};
