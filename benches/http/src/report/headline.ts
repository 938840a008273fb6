/** The main targets, for the first table. One that the run did not measure is left out. */

import { type Engine, ENGINES, type ServerName, type WorkloadName } from "../options.js";
import type { Search } from "../sections/search.js";
import type { Subscribers } from "../sections/subscribers.js";
import { decimal } from "./format.js";
import type { Results } from "./results.js";
import { ENGINE_TITLES, latencyVerdict, mediansOf, readPeakMiB, TITLES, type Verdict } from "./targets.js";

const SPEEDUPS: [what: string, WorkloadName, Engine, against: ServerName, least: number][] = [
  ["Different rosters", "rosters", "postgres", "mercurius", 3],
  ["Different rosters", "rosters", "sqlite", "mercurius", 2],
  ["`me`", "me", "postgres", "mercurius", 3],
  ["`me`", "me", "sqlite", "mercurius", 3],
  ["Writes with their audit entries", "write", "postgres", "mercurius", 2],
  ["Writes with their audit entries", "write", "sqlite", "baseline", 3],
];
const QUIET = { leastShare: 0.8, mostKB: 20 };
/** For ten times the subscribers. The rest is room for what the server does on a timer. */
const MOST_STATEMENT_GROWTH = 1.25;

function atLeast(subject: string, figure: number, least: number): Verdict {
  return { subject, figure, target: `at least ${least}×`, met: figure >= least };
}

function atMost(subject: string, figure: number, most: number, unit?: string): Verdict {
  return { subject, figure, unit, target: `at most ${most}${unit ? ` ${unit}` : "×"}`, met: figure <= most };
}

function ofSubscribers({ engine, quiet, few, many }: Subscribers): Verdict[] {
  const on = `on ${ENGINE_TITLES[engine]}`;
  const share = quiet.beside.median.requestsPerSecond / quiet.alone.median.requestsPerSecond;
  const event = `an event to ${decimal(many.subscribers)} subscribers ${on}, against ${decimal(few.subscribers)}`;
  return [
    atLeast(`\`me\` beside ${decimal(quiet.subscriptions)} quiet subscribers ${on}`, share, QUIET.leastShare),
    atMost(`Memory for each of those subscriptions ${on}`, quiet.bytesEach / 1000, QUIET.mostKB, "KB"),
    atMost(`Statements for ${event}`, many.statements / few.statements, MOST_STATEMENT_GROWTH),
  ];
}

function ofSpeed({ compare, sqlite }: Results): Verdict[] {
  return SPEEDUPS.flatMap(([what, workload, engine, against, least]) => {
    const rate = (server: ServerName) =>
      mediansOf(engine === "sqlite" ? sqlite : compare, workload, server)?.requestsPerSecond;
    const [ours, theirs] = [rate("clubgate"), rate(against)];
    const other = against === "baseline" ? "the baseline, if that is the first release" : TITLES[against];
    const subject = `${what} on ${ENGINE_TITLES[engine]}, against ${other}`;
    return ours && theirs ? [atLeast(subject, ours / theirs, least)] : [];
  });
}

function ofSearch(searches: Search[], engine: Engine): Verdict[] {
  const verdicts = searches.filter((it) => it.engine === engine && it.matchesFew).map(latencyVerdict);
  const worst = verdicts.toSorted((a, b) => b.figure - a.figure).slice(0, 1);
  const subject = `The slowest search that few users match on ${ENGINE_TITLES[engine]}, against a plain page`;
  return worst.map((verdict) => ({ ...verdict, subject }));
}

function ofMemory({ compare }: Results): Verdict[] {
  const [ours, theirs] = [readPeakMiB(compare, "clubgate"), readPeakMiB(compare, "mercurius")];
  if (ours === 0 || theirs === 0) return [];
  const subject = "Peak memory under read load on PostgreSQL, against Mercurius";
  return [{ ...atMost(subject, ours / theirs, 1 / 3), target: "at most ⅓" }];
}

export function headlineVerdicts(results: Results): Verdict[] {
  return [
    ...results.subscribers.flatMap(ofSubscribers),
    ...ofSpeed(results),
    ...ENGINES.flatMap((engine) => ofSearch(results.search, engine)),
    ...ofMemory(results),
  ];
}
