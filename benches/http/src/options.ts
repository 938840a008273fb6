/** The command line. */

import { statSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { benchPath } from "./paths.js";

const SERVERS = ["clubgate", "mercurius", "nestjs"] as const;
const WORKLOADS = ["me", "rosters", "roster", "clubs", "write"] as const;
const SECTIONS = ["compare", "sqlite", "subscribers", "search", "scaling", "fields", "floor"] as const;
export const ENGINES = ["postgres", "sqlite"] as const;

const PACE = { rounds: "3", seconds: "3", warmup: "2" };
/** An even number of rounds, so that each binary goes first equally often. */
const BASELINE_ROUNDS = "4";

export type ServerName = (typeof SERVERS)[number] | "baseline";
export type WorkloadName = (typeof WORKLOADS)[number];
export type Engine = (typeof ENGINES)[number];
export type Options = ReturnType<typeof parseOptions>;

export const USAGE = `Usage: benches/http/run [options]

  --sections LIST   ${SECTIONS.join(",")} (default: all)
  --servers LIST    ${SERVERS.join(",")} (default: all), for compare and sqlite, which has no nestjs
  --baseline FILE   also measure this older clubgate binary, in the compare and sqlite sections;
                    the default becomes ${BASELINE_ROUNDS} rounds
  --workloads LIST  ${WORKLOADS.join(",")} (default: all)
  --rounds N        measurements of each server on each workload (default ${PACE.rounds}, up to 15)
  --seconds N       length of a measurement (default ${PACE.seconds}, up to 60); latencies take about a sixth
  --warmup N        seconds of load before the first round (default ${PACE.warmup}, up to 60); likewise
  --subscribers N   quiet subscriptions (default 10000, from 100 to 20000); an event goes to a tenth and a hundredth
  --out DIR         where results.md and results.json go (default benches/http/results)
  --chart FILE      also draw the compare and sqlite sections as an SVG bar chart
  --profile ENGINE  measure nothing: start clubgate on ${ENGINES.join(" or ")}, print wrk commands and wait
  --wait N          seconds that --profile waits (default 300, up to 3600)

CLUBGATE_BIN names a binary to use instead of building one. Other CLUBGATE_* settings reach clubgate.
The databases live under TMPDIR, which should be on a disk for the write figures to mean anything.`;

function choice<T extends string>(flag: string, value: string, known: readonly T[]): T {
  const found = known.find((name) => name === value);
  if (!found) throw new Error(`--${flag} takes ${known.join(", ")}, not "${value}".`);
  return found;
}

/** The chosen names, in the order of `known`. */
function choices<T extends string>(flag: string, list: string | undefined, known: readonly T[]): T[] {
  const chosen = list?.split(",").map((value) => choice(flag, value, known)) ?? known;
  return known.filter((name) => chosen.includes(name));
}

function count(flag: string, value: string, most: number, least = 1): number {
  if (!/^[1-9]\d*$/.test(value) || Number(value) < least || Number(value) > most) {
    throw new Error(`--${flag} takes a whole number from ${least} to ${most}, not "${value}".`);
  }
  return Number(value);
}

/** As an absolute path, because the servers run in the scratch folder. */
function file(flag: string, path: string): string {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new Error(`--${flag} takes a file, not "${path}".`);
  return resolve(path);
}

export function parseOptions(args: string[]) {
  const { values } = parseArgs({
    args,
    options: {
      sections: { type: "string" },
      servers: { type: "string" },
      baseline: { type: "string" },
      workloads: { type: "string" },
      rounds: { type: "string" },
      seconds: { type: "string" },
      warmup: { type: "string" },
      subscribers: { type: "string", default: "10000" },
      out: { type: "string", default: benchPath("results") },
      chart: { type: "string" },
      profile: { type: "string" },
      wait: { type: "string", default: "300" },
      help: { type: "boolean", short: "h", default: false },
    },
  });
  const sections = choices("sections", values.sections, SECTIONS);
  const hasThroughput = sections.includes("compare") || sections.includes("sqlite");
  if (values.chart !== undefined && !hasThroughput) {
    throw new Error("--chart draws the compare and sqlite sections: add one to --sections.");
  }
  const servers = choices("servers", values.servers, SERVERS);
  const baseline = values.baseline === undefined ? undefined : file("baseline", values.baseline);
  if (baseline) {
    if (values.profile !== undefined) throw new Error("--profile measures nothing: leave out --baseline.");
    if (!servers.includes("clubgate")) throw new Error("--baseline is measured against clubgate: add it to --servers.");
    if (!hasThroughput) {
      throw new Error("--baseline is measured in the compare and sqlite sections: add one to --sections.");
    }
  }
  const pace = baseline ? { ...PACE, rounds: BASELINE_ROUNDS } : PACE;
  return {
    sections,
    servers,
    baseline,
    workloads: choices("workloads", values.workloads, WORKLOADS),
    rounds: count("rounds", values.rounds ?? pace.rounds, 15),
    seconds: count("seconds", values.seconds ?? pace.seconds, 60),
    warmup: count("warmup", values.warmup ?? pace.warmup, 60),
    subscribers: count("subscribers", values.subscribers, 20_000, 100),
    out: values.out,
    chart: values.chart,
    profile: values.profile === undefined ? undefined : choice("profile", values.profile, ENGINES),
    wait: count("wait", values.wait, 3600),
    help: values.help,
  };
}
