/** Runs statements on SQLite in this process, on one thread. */

import type Sqlite from "better-sqlite3";
import type { Database } from "../data/database.js";
import { connect } from "../data/sqlite.js";
import { CONNECTIONS } from "../load/wrk.js";
import type { Statement, Value } from "./parameters.js";
import type { Replay } from "./replay.js";

/** At best a commit holds one change from each connection, and a request makes two. */
const REQUESTS_A_COMMIT = CONNECTIONS / 2;

/** Returns the number of rows. */
type Runner = (values: Value[]) => number;

function compile(connection: Sqlite.Database, sql: string): Runner {
  const statement = connection.prepare<Value[]>(sql);
  if (!statement.reader) {
    return (values) => {
      statement.run(...values);
      return 0;
    };
  }
  if (!statement.readonly) return (values) => statement.all(...values).length;

  // Making JavaScript values would cost more than the statement, so SQLite counts every column instead.
  // With a limit, it keeps the order and does not merge the two statements.
  const columns = statement.columns().map((_, n) => `c${n}`);
  const limited = /LIMIT \d+( OFFSET \d+)?$/.test(sql) ? sql : `${sql} LIMIT -1`;
  const counts = ["*", ...columns].map((column) => `count(${column})`).join();
  const counted = `WITH found (${columns.join()}) AS (${limited}) SELECT ${counts} FROM found`;
  const counting = connection.prepare<Value[]>(counted).pluck();
  return (values) => counting.get(...values) as number;
}

export class SqliteReplayer {
  #connection: Sqlite.Database;
  #runners = new Map<string, Runner>();

  constructor(database: Database) {
    this.#connection = connect(database);
    this.#connection.exec("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY");
  }

  /** Runs the requests over and over for so long. */
  read(requests: Statement[][], seconds: number): Replay {
    const [run, end] = [this.#prepare(requests), performance.now() + seconds * 1000];
    return timed(() => {
      const done = { requests: 0, rows: 0 };
      for (; performance.now() < end; done.requests += requests.length) done.rows += run();
      return done;
    });
  }

  /** Runs the requests once, in groups that share a commit. */
  write(requests: Statement[][]): Replay {
    const commits: Sqlite.Transaction<() => number>[] = [];
    for (let first = 0; first < requests.length; first += REQUESTS_A_COMMIT) {
      commits.push(this.#connection.transaction(this.#prepare(requests.slice(first, first + REQUESTS_A_COMMIT))));
    }
    return timed(() => ({ requests: requests.length, rows: commits.reduce((rows, it) => rows + it.immediate(), 0) }));
  }

  close(): void {
    this.#connection.close();
  }

  #prepare(requests: Statement[][]): () => number {
    const steps = requests.flat().map(({ sql, values }) => {
      const run = this.#runners.get(sql) ?? compile(this.#connection, sql);
      this.#runners.set(sql, run);
      return { run, values };
    });
    return () => steps.reduce((rows, { run, values }) => rows + run(values), 0);
  }
}

function timed(work: () => Pick<Replay, "requests" | "rows">): Replay {
  const [cpuBefore, started] = [process.cpuUsage(), performance.now()];
  const done = work();
  const { user, system } = process.cpuUsage(cpuBefore);
  return { ...done, micros: (performance.now() - started) * 1000, cpuMicros: user + system };
}
