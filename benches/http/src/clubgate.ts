/** Finds or builds the clubgate binary. */

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { benchPath } from "./paths.js";
import { run } from "./system/processes.js";

export async function clubgateBinary(): Promise<string> {
  const given = process.env.CLUBGATE_BIN;
  if (given) {
    if (!existsSync(given)) throw new Error(`CLUBGATE_BIN names ${given}, which does not exist.`);
    return resolve(given);
  }
  const cwd = benchPath("../..");
  await run("cargo", ["build", "--release", "--locked", "--bin", "clubgate"], { cwd, stdio: ["ignore", 2, 2] });
  const metadata = await run("cargo", ["metadata", "--format-version=1", "--no-deps"], { cwd });
  return resolve((JSON.parse(metadata) as { target_directory: string }).target_directory, "release/clubgate");
}
