/** The targets, as ratios of medians within one run. One whose sides were not both measured is left out. */

import type { Comparison } from "../load/compare.js";
import type { Figures } from "../load/measure.js";
import type { Engine, ServerName, WorkloadName } from "../options.js";
import type { Throughput } from "../sections/throughput.js";
import type { Results } from "./results.js";

export interface Verdict {
  subject: string;
  /** A ratio, unless there is a `unit`. */
  figure: number;
  unit?: string;
  target: string;
  met: boolean;
}

export const TITLES: Record<ServerName, string> = {
  clubgate: "clubgate",
  baseline: "baseline",
  mercurius: "Mercurius",
  nestjs: "NestJS",
};

export const ENGINE_TITLES: Record<Engine, string> = { postgres: "PostgreSQL", sqlite: "SQLite" };

const READ_SPEEDUP = { mercurius: { least: 2, aim: 3 }, nestjs: { least: 6, aim: 10 } };
const BASELINE_MARGIN_PERCENT = 10;

/** The highest of a server's median peaks over the read workloads; 0 if it ran none. */
export function readPeakMiB(results: Throughput[], server: ServerName): number {
  const reads = results.filter((result) => result.server === server && result.workload !== "write");
  return Math.max(0, ...reads.map(({ median }) => median.peakMiB));
}

export function mediansOf(results: Throughput[], workload: WorkloadName, server: ServerName): Figures | undefined {
  return results.find((result) => result.workload === workload && result.server === server)?.median;
}

export function peerVerdicts(results: Throughput[]): Verdict[] {
  const verdicts: Verdict[] = [];
  for (const { workload, server, median: peer } of results) {
    const ours = mediansOf(results, workload, "clubgate");
    if (!ours || server === "clubgate" || server === "baseline") continue;
    const judge = (what: string, key: keyof Figures, target: string, holds: (ratio: number) => boolean) => {
      const ratio = ours[key] / peer[key];
      const subject = `${workload}: ${what} against ${TITLES[server]}`;
      verdicts.push({ subject, figure: ratio, target, met: holds(ratio) });
    };
    if (workload === "write") {
      judge("requests/s", "requestsPerSecond", "above 1×", (ratio) => ratio > 1);
    } else {
      const { least, aim } = READ_SPEEDUP[server];
      judge("requests/s", "requestsPerSecond", `at least ${least}×, aim ${aim}×`, (ratio) => ratio >= least);
      judge("p99", "p99Ms", "below 1×", (ratio) => ratio < 1);
    }
  }
  return verdicts;
}

function againstBaseline(database: string, results: Throughput[]): Verdict[] {
  const [least, most] = [1 - BASELINE_MARGIN_PERCENT / 100, 1 + BASELINE_MARGIN_PERCENT / 100];
  return results.flatMap(({ workload, server, median: baseline }) => {
    const ours = mediansOf(results, workload, "clubgate");
    if (!ours || server !== "baseline") return [];
    const judge = (what: string, key: keyof Figures, better: "more" | "less"): Verdict => {
      const ratio = ours[key] / baseline[key];
      const met = better === "more" ? ratio >= least : ratio <= most;
      const bound = better === "more" ? `at least ${least}×` : `at most ${most}×`;
      const target = `within ${BASELINE_MARGIN_PERCENT}%: ${bound}`;
      return { subject: `${workload} on ${database}: ${what}`, figure: ratio, target, met };
    };
    return [
      judge("requests/s", "requestsPerSecond", "more"),
      judge("server CPU a request", "serverCpuMicros", "less"),
      judge("peak memory", "peakMiB", "less"),
    ];
  });
}

export function baselineVerdicts({ compare, sqlite }: Pick<Results, "compare" | "sqlite">): Verdict[] {
  return [...againstBaseline("PostgreSQL", compare), ...againstBaseline("SQLite", sqlite)];
}

export function latencyVerdict({ change, request, base, scaled, most }: Comparison): Verdict {
  const ratio = scaled.median.p50Ms / base.median.p50Ms;
  return { subject: `${request}: ${change}`, figure: ratio, target: `at most ${most}×`, met: ratio <= most };
}
