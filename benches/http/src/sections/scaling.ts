/** How clubgate's latency on PostgreSQL grows. */

import type { Operation } from "../client.js";
import { TENFOLD, USER } from "../data/population.js";
import type { Lab } from "../lab.js";
import { compareLatency, type Comparison, type Side } from "../load/compare.js";
import type { Options, WorkloadName } from "../options.js";
import { by, me, roster, workload } from "../workloads.js";
import { firstAndLastPage, LISTS } from "./pages.js";

const MOST_SLOWDOWN = 1.25;

/** Reads whose answers are the same size for both callers. That leaves the members out of `clubs`. */
const CALLER_READS: Partial<Record<WorkloadName, Operation>> = {
  me,
  roster: roster(),
  clubs: { query: "{ clubs(first: 20) { nodes { id name description visibility contactEmail billingEmail } } }" },
};

export async function scaling(lab: Lab, options: Options): Promise<Comparison[]> {
  const standard = await lab.start("clubgate", await lab.database("postgres"));
  const tenfold = await lab.start("clubgate", await lab.database("postgres", TENFOLD));

  const results: Comparison[] = [];
  async function compare(change: string, request: string, before: Side, after: Side) {
    results.push(await compareLatency(lab, options, { change, request, most: MOST_SLOWDOWN }, before, after));
  }

  for (const list of LISTS) {
    const [first, last] = await firstAndLastPage(standard, list);
    await compare("last page, not first", `100 ${list.name}`, [standard, first], [standard, last]);
  }
  for (const name of options.workloads) {
    const read = CALLER_READS[name];
    if (!read) continue;
    const side = (user: number): Side => [standard, { calls: [by(user, read)] }];
    await compare("caller in 1,000 clubs, not 3", name, side(USER.inThreeClubs), side(USER.inThousandClubs));
  }
  for (const name of options.workloads) {
    await compare("ten times the data", name, [standard, workload(name)], [tenfold, workload(name, TENFOLD)]);
  }

  await standard.stop();
  await tenfold.stop();
  return results;
}
