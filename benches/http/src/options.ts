/** The command line. */

import { parseArgs } from "node:util";
import { benchPath } from "./paths.js";

const SERVERS = ["clubgate", "mercurius", "nestjs"] as const;
const WORKLOADS = ["me", "roster", "rosters", "clubs", "write"] as const;
const SECTIONS = ["compare", "sqlite", "scaling"] as const;
const ENGINES = ["postgres", "sqlite"] as const;

export type ServerName = (typeof SERVERS)[number];
export type WorkloadName = (typeof WORKLOADS)[number];
export type Engine = (typeof ENGINES)[number];
export type Options = ReturnType<typeof parseOptions>;

export const USAGE = `Usage: benches/http/run [options]

  --sections LIST   ${SECTIONS.join(",")} (default: all)
  --servers LIST    ${SERVERS.join(",")} (default: all), for the compare section
  --workloads LIST  ${WORKLOADS.join(",")} (default: all)
  --rounds N        measurements of each server on each workload (default 3, up to 15)
  --seconds N       length of a measurement (default 4, up to 60); scaling takes a quarter, rounded up
  --warmup N        seconds of load before the first round (default 3, up to 60); scaling takes a quarter
  --out DIR         where results.md and results.json go (default benches/http/results)
  --chart FILE      also draw the compare section as an SVG bar chart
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

function count(flag: string, value: string, most: number): number {
  if (!/^[1-9]\d*$/.test(value) || Number(value) > most) {
    throw new Error(`--${flag} takes a whole number from 1 to ${most}, not "${value}".`);
  }
  return Number(value);
}

export function parseOptions(args: string[]) {
  const { values } = parseArgs({
    args,
    options: {
      sections: { type: "string" },
      servers: { type: "string" },
      workloads: { type: "string" },
      rounds: { type: "string", default: "3" },
      seconds: { type: "string", default: "4" },
      warmup: { type: "string", default: "3" },
      out: { type: "string", default: benchPath("results") },
      chart: { type: "string" },
      profile: { type: "string" },
      wait: { type: "string", default: "300" },
      help: { type: "boolean", short: "h", default: false },
    },
  });
  const sections = choices("sections", values.sections, SECTIONS);
  if (values.chart !== undefined && !sections.includes("compare")) {
    throw new Error("--chart draws the compare section: add it to --sections.");
  }
  return {
    sections,
    servers: choices("servers", values.servers, SERVERS),
    workloads: choices("workloads", values.workloads, WORKLOADS),
    rounds: count("rounds", values.rounds, 15),
    seconds: count("seconds", values.seconds, 60),
    warmup: count("warmup", values.warmup, 60),
    out: values.out,
    chart: values.chart,
    profile: values.profile === undefined ? undefined : choice("profile", values.profile, ENGINES),
    wait: count("wait", values.wait, 3600),
    help: values.help,
  };
}
