/** The targets, as ratios of medians within one run. One whose sides were not both measured is left out. */

import type { Comparison } from "../load/compare.js";
import type { Figures } from "../load/measure.js";
import type { ServerName } from "../options.js";
import type { Throughput } from "../sections/throughput.js";
import type { Results } from "./results.js";

export interface Verdict {
  subject: string;
  ratio: number;
  target: string;
  met: boolean;
}

export const TITLES: Record<ServerName, string> = {
  clubgate: "clubgate",
  baseline: "baseline",
  mercurius: "Mercurius",
  nestjs: "NestJS",
};

const READ_SPEEDUP = { mercurius: { least: 2, aim: 3 }, nestjs: { least: 6, aim: 10 } };
const BASELINE_MARGIN_PERCENT = 10;

/** The highest of a server's median peaks over the read workloads; 0 if it ran none. */
export function readPeakMiB(results: Throughput[], server: ServerName): number {
  const reads = results.filter((result) => result.server === server && result.workload !== "write");
  return Math.max(0, ...reads.map(({ median }) => median.peakMiB));
}

export function peerVerdicts(results: Throughput[]): Verdict[] {
  const verdicts: Verdict[] = [];
  for (const { workload, server, median: peer } of results) {
    const ours = results.find((result) => result.workload === workload && result.server === "clubgate")?.median;
    if (!ours || server === "clubgate" || server === "baseline") continue;
    const judge = (what: string, key: keyof Figures, target: string, holds: (ratio: number) => boolean) => {
      const ratio = ours[key] / peer[key];
      verdicts.push({ subject: `${workload}: ${what} against ${TITLES[server]}`, ratio, target, met: holds(ratio) });
    };
    if (workload === "write") {
      judge("requests/s", "requestsPerSecond", "above 1×", (ratio) => ratio > 1);
    } else {
      const { least, aim } = READ_SPEEDUP[server];
      judge("requests/s", "requestsPerSecond", `at least ${least}×, aim ${aim}×`, (ratio) => ratio >= least);
      judge("p99", "p99Ms", "below 1×", (ratio) => ratio < 1);
    }
  }

  const [ours, theirs] = [readPeakMiB(results, "clubgate"), readPeakMiB(results, "mercurius")];
  if (ours > 0 && theirs > 0) {
    const ratio = ours / theirs;
    verdicts.push({ subject: "reads: peak memory against Mercurius", ratio, target: "at most ⅓", met: ratio <= 1 / 3 });
  }
  return verdicts;
}

function againstBaseline(database: string, results: Throughput[]): Verdict[] {
  const [least, most] = [1 - BASELINE_MARGIN_PERCENT / 100, 1 + BASELINE_MARGIN_PERCENT / 100];
  return results.flatMap(({ workload, server, median: baseline }) => {
    const ours = results.find((result) => result.workload === workload && result.server === "clubgate")?.median;
    if (!ours || server !== "baseline") return [];
    const judge = (what: string, key: keyof Figures, better: "more" | "less"): Verdict => {
      const ratio = ours[key] / baseline[key];
      const met = better === "more" ? ratio >= least : ratio <= most;
      const bound = better === "more" ? `at least ${least}×` : `at most ${most}×`;
      const target = `within ${BASELINE_MARGIN_PERCENT}%: ${bound}`;
      return { subject: `${workload} on ${database}: ${what}`, ratio, target, met };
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
  return { subject: `${request}: ${change}`, ratio, target: `at most ${most}×`, met: ratio <= most };
}
