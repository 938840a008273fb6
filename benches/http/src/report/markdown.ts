/** The results as Markdown tables. */

import { type Comparison, shortened } from "../load/compare.js";
import { CONNECTIONS } from "../load/wrk.js";
import type { Floor } from "../sections/floor.js";
import type { Subscribers } from "../sections/subscribers.js";
import type { Throughput } from "../sections/throughput.js";
import { HEADLINE } from "../workloads.js";
import { decimal } from "./format.js";
import { headlineVerdicts } from "./headline.js";
import type { Results } from "./results.js";
import { baselineVerdicts, ENGINE_TITLES, latencyVerdict, mediansOf, peerVerdicts, TITLES } from "./targets.js";
import type { Verdict } from "./targets.js";

/** Nothing, if there are no rows. */
function table(title: string, rows: Record<string, string>[]): string[] {
  if (!rows[0]) return [];
  const line = (cells: string[]) => `| ${cells.join(" | ")} |`;
  const columns = Object.keys(rows[0]);
  const body = rows.map((row) => line(Object.values(row)));
  return [`## ${title}`, [line(columns), line(columns.map(() => "---")), ...body].join("\n")];
}

const times = (ratio: number): string => `${decimal(ratio, 2)}×`;

function throughputRow({ engine, workload, server, median, rounds }: Throughput, _: number, all: Throughput[]) {
  const rates = rounds.map(({ requestsPerSecond }) => requestsPerSecond);
  const ours = server === "clubgate" ? undefined : mediansOf(all, workload, "clubgate");
  return {
    Workload: workload,
    Server: TITLES[server],
    "Requests/s": decimal(median.requestsPerSecond),
    "clubgate is": ours ? times(ours.requestsPerSecond / median.requestsPerSecond) : "",
    Range: `${decimal(Math.min(...rates))}–${decimal(Math.max(...rates))}`,
    "p99 ms": decimal(median.p99Ms, 1),
    "Server CPU µs": decimal(median.serverCpuMicros),
    ...(engine === "postgres" && { "PostgreSQL CPU µs": decimal(median.databaseCpuMicros) }),
    "wrk CPU µs": decimal(median.wrkCpuMicros),
    "Peak MiB": decimal(median.peakMiB),
  };
}

function throughputTables(results: Throughput[]): string[] {
  if (!results[0]) return [];
  const title = `${ENGINE_TITLES[results[0].engine]}, ${CONNECTIONS} connections`;
  const rows = results.map(throughputRow);
  const [distinct, shared] = [true, false].map((it) => rows.filter((row) => HEADLINE.includes(row.Workload) === it));
  return [
    ...table(`${title}: no two requests in flight have the same caller or club`, distinct ?? []),
    ...table(`${title}: every request wants the same rows`, shared ?? []),
  ];
}

function floorRow(floor: Floor, { compare, sqlite }: Results) {
  const ours = mediansOf(floor.engine === "sqlite" ? sqlite : compare, floor.workload, "clubgate");
  const cpuMicros = ours && ours.serverCpuMicros + ours.databaseCpuMicros;
  return {
    Database: ENGINE_TITLES[floor.engine],
    Workload: floor.workload,
    "Alone, requests/s": decimal(floor.requestsPerSecond),
    "Alone, CPU µs": decimal(floor.cpuMicros),
    Rows: decimal(floor.rows, 1),
    "With clubgate, requests/s": ours ? decimal(ours.requestsPerSecond) : "",
    "With clubgate, CPU µs": cpuMicros ? decimal(cpuMicros) : "",
    "The floor's share of the CPU": cpuMicros ? `${decimal((floor.cpuMicros / cpuMicros) * 100)}%` : "",
  };
}

function quietRow({ engine, quiet: { subscriptions, alone, beside, bytesEach } }: Subscribers) {
  return {
    Database: ENGINE_TITLES[engine],
    Subscriptions: decimal(subscriptions),
    "Alone, requests/s": decimal(alone.median.requestsPerSecond),
    "Beside them, requests/s": decimal(beside.median.requestsPerSecond),
    "Alone, p99 ms": decimal(alone.median.p99Ms, 1),
    "Beside them, p99 ms": decimal(beside.median.p99Ms, 1),
    "KB a subscription": decimal(bytesEach / 1000, 1),
  };
}

function deliveryRows({ engine, few, many }: Subscribers) {
  return [few, many].map(({ subscribers, statements, p50Ms, p99Ms }) => ({
    Database: ENGINE_TITLES[engine],
    Subscribers: decimal(subscribers),
    Statements: decimal(statements),
    "p50 ms": decimal(p50Ms, 1),
    "p99 ms": decimal(p99Ms, 1),
  }));
}

function verdictCells({ figure, unit, target, met }: Verdict) {
  const measured = unit ? `${decimal(figure, 1)} ${unit}` : times(figure);
  return { Measured: measured, Target: target, Result: met ? "met" : "**missed**" };
}

const verdictRow = (verdict: Verdict) => ({ Measure: verdict.subject, ...verdictCells(verdict) });

function latencyRow(result: Comparison) {
  return {
    Change: result.change,
    Request: result.request,
    "Before, ms": decimal(result.base.median.p50Ms, 3),
    "After, ms": decimal(result.scaled.median.p50Ms, 3),
    ...verdictCells(latencyVerdict(result)),
  };
}

export function markdown(results: Results): string {
  const { date, machine, versions, pace, compare, sqlite, floor, subscribers, search, scaling, fields } = results;
  const software = Object.entries(versions).flatMap(([name, version]) => (version ? [`${name} ${version}`] : []));
  const blocks = [
    "# HTTP benchmark",
    `${date}. ${machine}, shared by the server, the database and wrk. ${software.join(", ")}.`,
    `Medians of ${pace.rounds} × ${pace.seconds} s after ${pace.warmup} s of warm-up. CPU times are for one request.`,
    ...table("Targets", headlineVerdicts(results).map(verdictRow)),
    ...throughputTables(compare),
    ...throughputTables(sqlite),
    ...table(
      "The floor: the database alone with clubgate's statements, SQLite on one thread",
      floor.map((result) => floorRow(result, results)),
    ),
    ...table("Every workload against the peers, on PostgreSQL", peerVerdicts(compare).map(verdictRow)),
    ...table("clubgate against the baseline", baselineVerdicts(results).map(verdictRow)),
    ...table("`me` beside quiet subscribers", subscribers.map(quietRow)),
    ...table("One event to the subscribers of a club", subscribers.flatMap(deliveryRows)),
    ...table(
      `A search against a plain page: median latency at 1 connection, in rounds of ${shortened(pace.seconds)} s`,
      search.map(latencyRow),
    ),
    ...table("Scaling on PostgreSQL: median latency at 1 connection", scaling.map(latencyRow)),
    ...table("Own fields and large clubs: median latency at 1 connection", fields.latencies.map(latencyRow)),
    ...fields.plans.map(({ title, steps }) => `## ${title}\n\n\`\`\`text\n${steps}\n\`\`\``),
  ];
  return `${blocks.join("\n\n")}\n`;
}
