/** Child processes. Each one starts here, so that `stopAll` can end exactly those. */

import { type ChildProcess, spawn, type SpawnOptions } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

interface Child {
  process: ChildProcess;
  /** Resolves with how the process ended, or with null if it succeeded. */
  ended: Promise<string | null>;
  stop: () => Promise<void>;
}

const running = new Set<Child>();
let stopping = false;

function launch(command: string, args: string[], options: SpawnOptions, stopSignal: NodeJS.Signals): Child {
  if (stopping) throw new Error("Interrupted.");
  const process = spawn(command, args, options);
  const ended = new Promise<string | null>((resolve) => {
    process.once("error", (error) => {
      resolve(`could not start (${error.message})`);
    });
    process.once("close", (code, signal) => {
      resolve(code === 0 ? null : `ended with ${signal ?? `status ${String(code)}`}`);
    });
  }).finally(() => running.delete(child));
  async function stop() {
    process.kill(stopSignal);
    const timer = setTimeout(() => process.kill("SIGKILL"), 5000);
    await ended;
    clearTimeout(timer);
  }
  const child: Child = { process, ended, stop };
  running.add(child);
  return child;
}

/** Runs a command to its end and returns its output. */
export async function run(command: string, args: string[], options: SpawnOptions = {}): Promise<string> {
  const child = launch(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options }, "SIGTERM");
  let [stdout, stderr] = ["", ""];
  child.process.stdout?.setEncoding("utf8").on("data", (chunk: string) => (stdout += chunk));
  child.process.stderr?.setEncoding("utf8").on("data", (chunk: string) => (stderr += chunk));
  const failure = await child.ended;
  if (failure !== null) throw new Error(`${command} ${failure}.\n${stderr || stdout}`.trim());
  return stdout;
}

export interface Service {
  pid: number;
  stop: () => Promise<void>;
}

interface ServiceOptions extends SpawnOptions {
  log: string;
  /** Rejects until the service is ready. */
  probe: () => Promise<unknown>;
  stopSignal?: NodeJS.Signals;
}

/** Starts a command that keeps running, and waits until it is ready. */
export async function startService(command: string, args: string[], options: ServiceOptions): Promise<Service> {
  const { log, probe, stopSignal = "SIGTERM", ...rest } = options;
  const output = openSync(log, "w");
  const child = launch(command, args, { stdio: ["ignore", output, output], ...rest }, stopSignal);
  closeSync(output);

  const deadline = Date.now() + 60_000;
  while (running.has(child) && Date.now() < deadline) {
    const ready = await probe().then(
      () => true,
      () => false,
    );
    if (ready && child.process.pid !== undefined) return { pid: child.process.pid, stop: child.stop };
    await sleep(50);
  }
  const failure = running.has(child) ? "was not ready in a minute" : ((await child.ended) ?? "ended");
  throw new Error(`${command} ${failure}.\n${readFileSync(log, "utf8").slice(-2000)}`.trim());
}

/** Ends what is still running, newest first, and refuses to start anything more. */
export async function stopAll(): Promise<void> {
  stopping = true;
  for (const child of [...running].reverse()) await child.stop();
}
