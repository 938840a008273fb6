/** Measures loads in alternation, so that a drift of the machine falls on all of them alike. */

import { setTimeout as sleep } from "node:timers/promises";
import { countRows, type RowCounts, rowsAddedSince } from "../data/database.js";
import { cpuMicros, peakMemory, resetPeakMemory } from "../system/usage.js";
import { type Load, runWrk } from "./wrk.js";

export interface Pace {
  connections: number;
  warmup: number;
  rounds: number;
  seconds: number;
}

/** CPU times are for one request. */
export interface Figures {
  requestsPerSecond: number;
  p50Ms: number;
  p99Ms: number;
  serverCpuMicros: number;
  databaseCpuMicros: number;
  wrkCpuMicros: number;
  peakMiB: number;
}

export interface Measurement {
  median: Figures;
  rounds: Figures[];
}

/** Time for the requests that wrk left in flight. */
const SETTLE_MS = 200;

/** Fails unless each of so many requests of the write workload has left its rows. */
export function checkWrites(label: string, requests: number, added: RowCounts): void {
  if (Math.min(added.clubs, added.members, added.grants, added.audited / 2) < requests) {
    throw new Error(`${label} answered ${requests} writes but added only ${JSON.stringify(added)}.`);
  }
}

export async function measureOnce(load: Load, connections: number, seconds: number): Promise<Figures> {
  const { pid, database } = load.server;
  const databaseCpu = () => (database.pid === undefined ? 0 : cpuMicros(database.pid));
  const rowsBefore = load.writes ? await countRows(database) : undefined;

  resetPeakMemory(pid);
  const [serverBefore, databaseBefore] = [cpuMicros(pid), databaseCpu()];
  const summary = await runWrk(load, connections, seconds);
  const { requests } = summary;
  const figures = {
    requestsPerSecond: (requests / summary.micros) * 1e6,
    p50Ms: summary.p50 / 1000,
    p99Ms: summary.p99 / 1000,
    serverCpuMicros: (cpuMicros(pid) - serverBefore) / requests,
    databaseCpuMicros: (databaseCpu() - databaseBefore) / requests,
    wrkCpuMicros: summary.cpuMicros / requests,
    peakMiB: peakMemory(pid),
  };
  await sleep(connections > 1 ? SETTLE_MS : SETTLE_MS / 10);

  if (rowsBefore) checkWrites(load.label, requests, await rowsAddedSince(database, rowsBefore));
  return figures;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

export function medians(rounds: Figures[]): Figures {
  const of = (key: keyof Figures) => median(rounds.map((figures) => figures[key]));
  return {
    requestsPerSecond: of("requestsPerSecond"),
    p50Ms: of("p50Ms"),
    p99Ms: of("p99Ms"),
    serverCpuMicros: of("serverCpuMicros"),
    databaseCpuMicros: of("databaseCpuMicros"),
    wrkCpuMicros: of("wrkCpuMicros"),
    peakMiB: of("peakMiB"),
  };
}

type Order = <T>(items: T[], round: number) => T[];

/** Every round starts with the next one. */
export const rotating: Order = (items, round) => {
  const first = round % items.length;
  return [...items.slice(first), ...items.slice(0, first)];
};

/** Any two change places every round, however many there are. */
export const swapping: Order = (items, round) => (round % 2 === 0 ? items : items.toReversed());

/** Warms each load up, then measures each once a round. */
export async function alternate(
  loads: Load[],
  pace: Pace,
  order = rotating,
): Promise<(Measurement & { load: Load })[]> {
  for (const load of loads) await measureOnce(load, pace.connections, pace.warmup);

  const series = loads.map((load) => ({ load, rounds: [] as Figures[] }));
  for (let round = 0; round < pace.rounds; round++) {
    for (const { load, rounds } of order(series, round)) {
      const figures = await measureOnce(load, pace.connections, pace.seconds);
      console.error(`${load.label}, round ${round + 1}: ${figures.requestsPerSecond.toFixed(0)} requests/s`);
      rounds.push(figures);
    }
  }
  return series.map(({ load, rounds }) => ({ load, rounds, median: medians(rounds) }));
}
