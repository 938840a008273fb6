/** Runs wrk with `load.lua`. */

import type { SpawnOptions } from "node:child_process";
import { writeFileSync } from "node:fs";
import { fetchData } from "../client.js";
import type { Lab, Server } from "../lab.js";
import { benchPath } from "../paths.js";
import { run } from "../system/processes.js";
import type { Workload } from "../workloads.js";

export const CONNECTIONS = 32;

/** A workload made ready for one server. */
export interface Load {
  label: string;
  server: Server;
  writes: boolean;
  file: string;
  minBytes: number;
  marker?: string;
}

/** What `load.lua` prints. Times are in microseconds. */
export interface Summary {
  requests: number;
  failures: number;
  micros: number;
  p50: number;
  p99: number;
  cpuMicros: number;
}

export async function prepareLoad(lab: Lab, label: string, server: Server, workload: Workload): Promise<Load> {
  const { calls, writes = false, exclusive } = workload;
  const file = lab.newPath("requests.tsv");
  const lines = calls.map(
    ({ token = "", ...operation }, n) => `${token}\t${exclusive?.ids[n] ?? ""}\t${JSON.stringify(operation)}\n`,
  );
  writeFileSync(file, lines.join(""), { mode: 0o600 });
  // Callers get answers of nearly one size. Writes are checked by counting rows instead.
  const sample = writes || !calls[0] ? "" : JSON.stringify(await fetchData(server.url, calls[0]));
  return { label, server, writes, file, minBytes: Math.floor(sample.length * 0.95), marker: exclusive?.marker };
}

export function wrkArguments(load: Load, connections: number, seconds: number): string[] {
  const { server, file, minBytes, marker } = load;
  const pace = ["-t1", `-c${connections}`, `-d${Math.ceil(seconds)}s`, "--timeout", "30s"];
  return [...pace, "-s", benchPath("load.lua"), server.url, "--", file, String(minBytes), ...(marker ? [marker] : [])];
}

/**
 * Fails unless every response was a whole answer with status 200 and no errors.
 * After `sendSeconds`, wrk only waits for answers.
 */
export async function runWrk(load: Load, connections: number, seconds: number, sendSeconds?: number): Promise<Summary> {
  // wrk counts in whole seconds, but sums up as usual when it is interrupted.
  const limit: SpawnOptions = Number.isInteger(seconds)
    ? { timeout: (seconds + 30) * 1000 }
    : { timeout: Math.round(seconds * 1000), killSignal: "SIGINT" };
  const env = { ...process.env, SEND_SECONDS: sendSeconds?.toString() };
  const output = (await run("wrk", wrkArguments(load, connections, seconds), { ...limit, env })).trim();
  const lastLine = output.slice(output.lastIndexOf("\n") + 1);
  const summary = lastLine.startsWith("{") ? (JSON.parse(lastLine) as Summary) : undefined;
  if (!summary || summary.failures > 0 || summary.requests === 0) {
    throw new Error(`${load.label} failed under load.\n${output}`);
  }
  return summary;
}
