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
