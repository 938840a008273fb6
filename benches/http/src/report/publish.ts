import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Options } from "../options.js";
import { chart } from "./chart.js";
import { headlineVerdicts } from "./headline.js";
import { markdown } from "./markdown.js";
import type { Results } from "./results.js";
import { baselineVerdicts, latencyVerdict, peerVerdicts } from "./targets.js";

function save(path: string, content: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  console.error(`Wrote ${path}`);
}

/** Prints the tables and writes the files. */
export function publish(results: Results, options: Options): void {
  const tables = markdown(results);
  const targets = [
    ...headlineVerdicts(results),
    ...peerVerdicts(results.compare),
    ...baselineVerdicts(results),
    ...[...results.search, ...results.scaling, ...results.fields.latencies].map(latencyVerdict),
  ];
  console.log(tables);
  save(join(options.out, "results.md"), tables);
  save(join(options.out, "results.json"), `${JSON.stringify({ ...results, targets }, null, 2)}\n`);
  if (options.chart !== undefined) save(options.chart, chart(results));
}
