/** Finds out what clubgate sends to SQLite, by sending the same calls to a server on each database. */

import { readFileSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type Call, fetchData } from "../client.js";
import type { Server } from "../lab.js";
import { tracedRequests } from "../trace.js";
import { boundStatements, type Statement, withValues } from "./parameters.js";
import type { Recorder } from "./recorder.js";

const LOG_PATIENCE_MS = 10_000;
const TRANSACTION_CONTROL = /^(BEGIN|SAVEPOINT|RELEASE|COMMIT)\b/;

/** Leaves out what the server does on a timer, which is whatever comes with fewer than half of the requests. */
function regular<T>(requests: T[][], textOf: (statement: T) => string): T[][] {
  const shape = (statement: T) => textOf(statement).replace(/\d+/g, "");
  const counts = new Map<string, number>();
  for (const it of requests.flat().map(shape)) counts.set(it, (counts.get(it) ?? 0) + 1);
  return requests.map((request) => request.filter((it) => (counts.get(shape(it)) ?? 0) >= requests.length / 2));
}

async function textsOnSqlite(server: Server, calls: Call[]): Promise<string[][]> {
  const start = statSync(server.log).size;
  for (const call of calls) await fetchData(server.url, call);
  // The server writes its log in batches.
  const deadline = Date.now() + LOG_PATIENCE_MS;
  while (Date.now() < deadline) {
    await sleep(50);
    const requests = tracedRequests(readFileSync(server.log).toString("utf8", start));
    if (requests.length === calls.length) return regular(requests, (sql) => sql);
  }
  throw new Error(`The server's log does not show the ${calls.length} requests that it answered.`);
}

async function statementsOnPostgres(server: Server, recorder: Recorder, calls: Call[]): Promise<Statement[][]> {
  const requests: Statement[][] = [];
  recorder.take();
  for (const call of calls) {
    await fetchData(server.url, call);
    requests.push(boundStatements(recorder.take()));
  }
  return regular(requests, ({ sql }) => sql);
}

/** Each call's statements. The calls go one at a time, so they share none. */
export async function sample(onSqlite: Server, onPostgres: Server, recorder: Recorder, calls: Call[]) {
  const models = await statementsOnPostgres(onPostgres, recorder, calls);
  return (await textsOnSqlite(onSqlite, calls)).map((texts, n) =>
    withValues(
      texts.filter((sql) => !TRANSACTION_CONTROL.test(sql)),
      models[n] ?? [],
    ),
  );
}
