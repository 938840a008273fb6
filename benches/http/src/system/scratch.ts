/** The run's temporary folder, and the one way out of the program. */

import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { stopAll } from "./processes.js";

/** Runs `work`, then ends every child, removes the folder and exits: on success, failure or a signal. */
export async function runInScratch(work: (folder: string) => Promise<void>): Promise<never> {
  const interrupted = new Promise<number>((finish) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
      process.on(signal, () => {
        finish(128 + constants.signals[signal]);
      });
    }
    // A closed pipe, as after `| head`.
    for (const stream of [process.stdout, process.stderr]) {
      stream.on("error", () => {
        finish(128 + constants.signals.SIGPIPE);
      });
    }
  });

  const folder = mkdtempSync(join(resolve(tmpdir()), "clubgate-bench-"));
  // The postgres user has to pass through it.
  chmodSync(folder, 0o711);
  const status = await Promise.race([interrupted, work(folder).then(() => 0)]).catch((error: unknown) => {
    console.error(`Error: ${error instanceof Error ? error.message : String(error)}`);
    return 1;
  });
  await stopAll();
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  process.exit(status);
}
