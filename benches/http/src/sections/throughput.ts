/** The workloads at full concurrency: the compare section on PostgreSQL, and the sqlite section. */

import { STANDARD } from "../data/population.js";
import type { Lab, Server } from "../lab.js";
import { alternate, type Measurement, rotating, swapping } from "../load/measure.js";
import { CONNECTIONS, type Load, prepareLoad } from "../load/wrk.js";
import type { Engine, Options, ServerName, WorkloadName } from "../options.js";
import { prove } from "../proof/prove.js";
import { workload } from "../workloads.js";

export interface Throughput extends Measurement {
  engine: Engine;
  workload: WorkloadName;
  server: ServerName;
}

export async function throughput(lab: Lab, options: Options, engine: Engine, names: ServerName[]) {
  if (names.length === 0) return [];
  // A baseline may refuse today's tables, so then each server has a copy of its own.
  const shared = options.baseline ? undefined : await lab.database(engine);
  const servers: Server[] = [];
  for (const name of options.baseline ? (["baseline", ...names] as const) : names) {
    servers.push(await lab.start(name, shared ?? (await lab.database(engine, STANDARD, name))));
  }
  await prove(servers);

  const pace = { ...options, connections: CONNECTIONS };
  const order = options.baseline ? swapping : rotating;
  const results: Throughput[] = [];
  // The write workload comes last, so the reads see the data as it was seeded.
  for (const name of options.workloads) {
    const calls = workload(name);
    const loads: Load[] = [];
    for (const server of servers)
      loads.push(await prepareLoad(lab, `${name}: ${server.name} on ${engine}`, server, calls));
    for (const { load, ...measurement } of await alternate(loads, pace, order)) {
      results.push({ engine, workload: name, server: load.server.name, ...measurement });
    }
  }
  for (const server of servers) await server.stop();
  return results;
}
