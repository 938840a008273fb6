import { clubgateBinary } from "./clubgate.js";
import { Lab } from "./lab.js";
import { type Options, parseOptions, USAGE } from "./options.js";
import { publish } from "./report/publish.js";
import { describeMachine, type Results, versions } from "./report/results.js";
import { fields } from "./sections/fields.js";
import { profile } from "./sections/profile.js";
import { scaling } from "./sections/scaling.js";
import { throughput } from "./sections/throughput.js";
import { runInScratch } from "./system/scratch.js";

async function benchmark(lab: Lab, options: Options): Promise<void> {
  const { sections, servers, rounds, seconds, warmup } = options;
  const results: Results = {
    date: new Date().toISOString().slice(0, 10),
    machine: describeMachine(),
    pace: { rounds, seconds, warmup },
    compare: sections.includes("compare") ? await throughput(lab, options, "postgres", servers) : [],
    sqlite: sections.includes("sqlite") ? await throughput(lab, options, "sqlite", ["clubgate"]) : [],
    scaling: sections.includes("scaling") ? await scaling(lab, options) : [],
    fields: sections.includes("fields") ? await fields(lab, options) : { latencies: [], plans: [] },
    versions: versions(lab.postgresVersion),
  };
  publish(results, options);
}

await runInScratch(async (scratch) => {
  const options = parseOptions(process.argv.slice(2));
  if (options.help) {
    console.log(USAGE);
    return;
  }
  const lab = new Lab(scratch, await clubgateBinary(), options.baseline);
  await (options.profile ? profile(lab, options, options.profile) : benchmark(lab, options));
});
