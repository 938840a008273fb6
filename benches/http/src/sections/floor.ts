/** What each database does alone with the statements that it gets from clubgate. */

import { countRows, type Database, rowsAddedSince } from "../data/database.js";
import { range } from "../data/population.js";
import { PostgresReplayer } from "../floor/postgres.js";
import { type Recorder, startRecorder } from "../floor/recorder.js";
import type { Replay } from "../floor/replay.js";
import { sample } from "../floor/sample.js";
import { SqliteReplayer } from "../floor/sqlite.js";
import type { Lab, Server } from "../lab.js";
import { shortened } from "../load/compare.js";
import { checkWrites, median } from "../load/measure.js";
import { CONNECTIONS, prepareLoad, runWrk } from "../load/wrk.js";
import type { Engine, Options, WorkloadName } from "../options.js";
import { TRACING } from "../trace.js";
import { filledIn, workload } from "../workloads.js";

/** Medians. CPU time and rows are for one request. */
export interface Floor {
  engine: Engine;
  workload: WorkloadName;
  requestsPerSecond: number;
  cpuMicros: number;
  rows: number;
  rounds: Replay[];
}

/** For the last answers. A request that wrk left in flight would be replayed without being counted. */
const DRAIN_SECONDS = 0.5;
/** A replay is over sooner than its recording, and PostgreSQL's CPU time is counted in hundredths of a second. */
const READ_PASSES = 3;
/** Requests that are sampled for SQLite: reads once, and writes for each round. */
const SAMPLE = { reads: 100, writes: 320 };
/** The rows that a request needs if it shares nothing. With a wrong value, a statement would find fewer. */
const LEAST_ROWS: Record<WorkloadName, number> = { me: 1, rosters: 102, roster: 102, clubs: 221, write: 4 };

/** Measures one more round than is asked for, as a warm-up. */
async function measure(database: Database, name: WorkloadName, options: Options, replay: () => Promise<Replay>) {
  const { engine } = database;
  const [label, rounds] = [`${name}: the floor on ${engine}`, [] as Replay[]];
  for (let round = 0; round <= options.rounds; round++) {
    const before = name === "write" ? await countRows(database) : undefined;
    const done = await replay();
    if (before) checkWrites(label, done.requests, await rowsAddedSince(database, before));
    if (round === 0) continue;
    console.error(`${label}, round ${round}: ${((done.requests / done.micros) * 1e6).toFixed(0)} requests/s`);
    rounds.push(done);
  }
  const each = (key: keyof Replay) => median(rounds.map((round) => round[key] / round.requests));
  const [requestsPerSecond, cpuMicros, rows] = [1e6 / each("micros"), each("cpuMicros"), each("rows")];
  return { engine, workload: name, requestsPerSecond, cpuMicros, rows, rounds } satisfies Floor;
}

/** Records under full load, so that requests share statements as they do in the other sections. */
async function onPostgres(lab: Lab, options: Options, server: Server, recorder: Recorder): Promise<Floor[]> {
  const twin = await lab.database("postgres");
  const replayer = new PostgresReplayer(twin);
  await replayer.play(recorder.take(), 0, 1);
  const seconds = 2 * shortened(options.seconds);
  const results: Floor[] = [];
  for (const name of options.workloads) {
    const load = await prepareLoad(lab, `${name}: recording`, server, workload(name));
    const replay = async () => {
      const { requests } = await runWrk(load, CONNECTIONS, seconds + DRAIN_SECONDS, seconds);
      return replayer.play(recorder.take(), requests, load.writes ? 1 : READ_PASSES);
    };
    results.push(await measure(twin, name, options, replay));
  }
  replayer.close();
  return results;
}

async function onSqlite(lab: Lab, options: Options, model: Server, recorder: Recorder): Promise<Floor[]> {
  const server = await lab.start("clubgate", await lab.database("sqlite"), TRACING);
  const twin = await lab.database("sqlite");
  const replayer = new SqliteReplayer(twin);
  const results: Floor[] = [];
  for (const name of options.workloads) {
    const { calls, writes } = workload(name);
    let sent = 0;
    const next = (count: number) => {
      const chosen = range((sent += count) - count, count).flatMap((n) => calls[n % calls.length] ?? []);
      return sample(server, model, recorder, chosen.map(filledIn));
    };
    const reads = writes ? undefined : await next(SAMPLE.reads);
    const result = await measure(twin, name, options, async () =>
      reads ? replayer.read(reads, shortened(options.seconds)) : replayer.write(await next(SAMPLE.writes)),
    );
    if (result.rows < LEAST_ROWS[name]) {
      throw new Error(`Replayed on SQLite, ${name} read ${result.rows} rows a request, not ${LEAST_ROWS[name]}.`);
    }
    results.push(result);
  }
  replayer.close();
  await server.stop();
  return results;
}

export async function floor(lab: Lab, options: Options): Promise<Floor[]> {
  const recorder = await startRecorder(await lab.database("postgres"));
  const server = await lab.start("clubgate", recorder.database);
  const results = [
    ...(await onPostgres(lab, options, server, recorder)),
    ...(await onSqlite(lab, options, server, recorder)),
  ];
  await server.stop();
  recorder.close();
  return results;
}
