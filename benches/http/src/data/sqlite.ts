import Sqlite from "better-sqlite3";
import { run } from "../system/processes.js";
import type { Database } from "./database.js";

export function sqliteDatabase(path: string): Database {
  const settings = ["-batch", "-bail", "-init", "/dev/null", "-cmd", ".timeout 10000"];
  return {
    engine: "sqlite",
    url: `sqlite://${path}`,
    sql: (...statements) => run("sqlite3", [...settings, path, "PRAGMA foreign_keys = ON", ...statements]),
  };
}

/** A connection in this process, for clubgate's own statements: the sqlite3 program may be too old for them. */
export function connect({ url }: Database): Sqlite.Database {
  return new Sqlite(url.slice("sqlite://".length), { fileMustExist: true });
}
