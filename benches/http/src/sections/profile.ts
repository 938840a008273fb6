/** Keeps a seeded clubgate running for a while, for a profiler to attach to. */

import { setTimeout as sleep } from "node:timers/promises";
import type { Lab } from "../lab.js";
import { CONNECTIONS, prepareLoad, wrkArguments } from "../load/wrk.js";
import type { Engine, Options } from "../options.js";
import { workload } from "../workloads.js";

const quote = (word: string): string => (/^[\w./:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

export async function profile(lab: Lab, options: Options, engine: Engine): Promise<void> {
  const server = await lab.start("clubgate", await lab.database(engine));
  console.log(`# clubgate is process ${server.pid}, at ${server.url}\n# DATABASE_URL=${server.database.url}`);
  for (const name of options.workloads) {
    const load = await prepareLoad(lab, name, server, workload(name));
    console.log(`# ${name}\nwrk ${wrkArguments(load, CONNECTIONS, options.seconds).map(quote).join(" ")}`);
  }
  console.log(`# Waiting ${options.wait} s. To end sooner: Ctrl-C, or kill ${process.pid}`);
  await sleep(options.wait * 1000);
}
