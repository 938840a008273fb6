/** The workloads at full concurrency: the compare section on PostgreSQL, and the sqlite section. */

import type { Lab, Server } from "../lab.js";
import { alternate, type Measurement } from "../load/measure.js";
import { CONNECTIONS, type Load, prepareLoad } from "../load/wrk.js";
import type { Engine, Options, ServerName, WorkloadName } from "../options.js";
import { prove } from "../proof/prove.js";
import { workload } from "../workloads.js";

export interface Throughput extends Measurement {
  workload: WorkloadName;
  server: ServerName;
}

export async function throughput(lab: Lab, options: Options, engine: Engine, names: ServerName[]) {
  const database = await lab.database(engine);
  const servers: Server[] = [];
  for (const name of names) servers.push(await lab.start(name, database));
  await prove(servers);

  const results: Throughput[] = [];
  // The write workload comes last, so the reads see the data as it was seeded.
  for (const name of options.workloads) {
    const calls = workload(name);
    const loads: Load[] = [];
    for (const server of servers)
      loads.push(await prepareLoad(lab, `${name}: ${server.name} on ${engine}`, server, calls));
    for (const { load, ...measurement } of await alternate(loads, { ...options, connections: CONNECTIONS })) {
      results.push({ workload: name, server: load.server.name, ...measurement });
    }
  }
  for (const server of servers) await server.stop();
  return results;
}
