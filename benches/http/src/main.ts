import { clubgateBinary } from "./clubgate.js";
import { Lab } from "./lab.js";
import { type Options, parseOptions, USAGE } from "./options.js";
import { markdown } from "./report/markdown.js";
import { publish } from "./report/publish.js";
import { describeMachine, type Results, versions } from "./report/results.js";
import { fields } from "./sections/fields.js";
import { floor } from "./sections/floor.js";
import { profile } from "./sections/profile.js";
import { scaling } from "./sections/scaling.js";
import { search } from "./sections/search.js";
import { subscribers } from "./sections/subscribers.js";
import { throughput } from "./sections/throughput.js";
import { runInScratch } from "./system/scratch.js";

async function benchmark(lab: Lab, options: Options): Promise<void> {
  const { sections, servers, rounds, seconds, warmup } = options;
  const onSqlite = servers.filter((name) => name !== "nestjs");
  const results: Results = {
    date: new Date().toISOString().slice(0, 10),
    machine: describeMachine(),
    pace: { rounds, seconds, warmup },
    versions: versions(undefined),
    compare: [],
    sqlite: [],
    floor: [],
    subscribers: [],
    search: [],
    scaling: [],
    fields: { latencies: [], plans: [] },
  };
  try {
    if (sections.includes("compare")) results.compare = await throughput(lab, options, "postgres", servers);
    if (sections.includes("sqlite")) results.sqlite = await throughput(lab, options, "sqlite", onSqlite);
    if (sections.includes("subscribers")) results.subscribers = await subscribers(lab, options);
    if (sections.includes("search")) results.search = await search(lab, options);
    if (sections.includes("scaling")) results.scaling = await scaling(lab, options);
    if (sections.includes("fields")) results.fields = await fields(lab, options);
    if (sections.includes("floor")) results.floor = await floor(lab, options);
  } catch (error) {
    // Not into the files, where they would pass for a whole run.
    console.error(`The run failed. Until then it had measured:\n\n${markdown(results)}`);
    throw error;
  }
  publish({ ...results, versions: versions(lab.postgresVersion) }, options);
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
