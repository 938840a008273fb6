/** The results as Markdown tables. */

import { type Comparison, shortened } from "../load/compare.js";
import { CONNECTIONS } from "../load/wrk.js";
import type { Throughput } from "../sections/throughput.js";
import { decimal } from "./format.js";
import type { Results } from "./results.js";
import { baselineVerdicts, latencyVerdict, peerVerdicts, TITLES, type Verdict } from "./targets.js";

/** Nothing, if there are no rows. */
function table(title: string, rows: Record<string, string>[]): string[] {
  if (!rows[0]) return [];
  const line = (cells: string[]) => `| ${cells.join(" | ")} |`;
  const columns = Object.keys(rows[0]);
  const body = rows.map((row) => line(Object.values(row)));
  return [`## ${title}`, [line(columns), line(columns.map(() => "---")), ...body].join("\n")];
}

function throughputRow({ workload, server, median, rounds }: Throughput, onPostgres: boolean) {
  const rates = rounds.map(({ requestsPerSecond }) => requestsPerSecond);
  return {
    Workload: workload,
    Server: TITLES[server],
    "Requests/s": decimal(median.requestsPerSecond),
    Range: `${decimal(Math.min(...rates))}–${decimal(Math.max(...rates))}`,
    "p99 ms": decimal(median.p99Ms, 1),
    "Server CPU µs": decimal(median.serverCpuMicros),
    ...(onPostgres && { "PostgreSQL CPU µs": decimal(median.databaseCpuMicros) }),
    "wrk CPU µs": decimal(median.wrkCpuMicros),
    "Peak MiB": decimal(median.peakMiB),
  };
}

function verdictCells({ ratio, target, met }: Verdict) {
  return { Ratio: `${decimal(ratio, 2)}×`, Target: target, Result: met ? "met" : "**missed**" };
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

export function markdown({ date, machine, versions, pace, compare, sqlite, scaling, fields }: Results): string {
  const software = Object.entries(versions).flatMap(([name, version]) => (version ? [`${name} ${version}`] : []));
  const blocks = [
    "# HTTP benchmark",
    `${date}. ${machine}, shared by the server, the database and wrk. ${software.join(", ")}.`,
    `Medians of ${pace.rounds} × ${pace.seconds} s after ${pace.warmup} s of warm-up. CPU times are for one request.`,
    ...table(
      `PostgreSQL, ${CONNECTIONS} connections`,
      compare.map((result) => throughputRow(result, true)),
    ),
    ...table("clubgate against the peers", peerVerdicts(compare).map(verdictRow)),
    ...table(
      `SQLite, ${CONNECTIONS} connections`,
      sqlite.map((result) => throughputRow(result, false)),
    ),
    ...table("clubgate against the baseline", baselineVerdicts({ compare, sqlite }).map(verdictRow)),
    ...table(
      `Scaling on PostgreSQL: median latency at 1 connection, in rounds of ${shortened(pace.seconds)} s`,
      scaling.map(latencyRow),
    ),
    ...table("Own fields and large clubs, measured likewise", fields.latencies.map(latencyRow)),
    ...fields.plans.map(({ title, steps }) => `## ${title}\n\n\`\`\`text\n${steps}\n\`\`\``),
  ];
  return `${blocks.join("\n\n")}\n`;
}
