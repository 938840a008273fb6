/** How clubgate's latency on PostgreSQL grows. One connection, so that no queue hides a difference. */

import type { Operation } from "../client.js";
import { TENFOLD, USER } from "../data/population.js";
import type { Lab, Server } from "../lab.js";
import { alternate, type Measurement } from "../load/measure.js";
import { prepareLoad } from "../load/wrk.js";
import type { Options, WorkloadName } from "../options.js";
import { by, me, roster, workload, type Workload } from "../workloads.js";
import { firstAndLastPage, LISTS } from "./pages.js";

export interface Scaling {
  change: string;
  request: string;
  base: Measurement;
  scaled: Measurement;
}

type Side = [Server, Workload];

/** Reads whose answers are the same size for both callers. That leaves the members out of `clubs`. */
const CALLER_READS: Partial<Record<WorkloadName, Operation>> = {
  me,
  roster: roster(),
  clubs: { query: "{ clubs(first: 20) { nodes { id name description visibility contactEmail billingEmail } } }" },
};

/** A median settles sooner than a rate or a p99 does. */
export const shortened = (seconds: number): number => Math.ceil(seconds / 4);

export async function scaling(lab: Lab, options: Options): Promise<Scaling[]> {
  const pace = { ...options, connections: 1, warmup: shortened(options.warmup), seconds: shortened(options.seconds) };
  const standard = await lab.start("clubgate", await lab.database("postgres"));
  const tenfold = await lab.start("clubgate", await lab.database("postgres", TENFOLD));

  const results: Scaling[] = [];
  async function compare(change: string, request: string, before: Side, after: Side) {
    const loads = [
      await prepareLoad(lab, `${request}: base`, ...before),
      await prepareLoad(lab, `${request}: ${change}`, ...after),
    ];
    const [base, scaled] = (await alternate(loads, pace)).map(({ median, rounds }) => ({ median, rounds }));
    if (base && scaled) results.push({ change, request, base, scaled });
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
