/** CPU time and memory of a process, from Linux's /proc. */

import { readdirSync, readFileSync, writeFileSync } from "node:fs";

/** /proc counts in USER_HZ, which is 100 whatever the kernel's own tick is. */
const MICROS_PER_TICK = 10_000;

function stat(pid: number): { parent: number; ticks: number } {
  const line = readFileSync(`/proc/${pid}/stat`, "utf8");
  const fields = line.slice(line.lastIndexOf(")") + 2).split(" ");
  // User and system time, of the process and of its children that have ended.
  const ticks = fields.slice(11, 15).reduce((sum, field) => sum + Number(field), 0);
  return { parent: Number(fields[1]), ticks };
}

/** The CPU time so far of a process, its threads and its children, in microseconds. */
export function cpuMicros(pid: number): number {
  let { ticks } = stat(pid);
  for (const other of readdirSync("/proc").map(Number).filter(Number.isInteger)) {
    try {
      const child = stat(other);
      if (child.parent === pid) ticks += child.ticks;
    } catch {
      // It ended after the listing.
    }
  }
  return ticks * MICROS_PER_TICK;
}

export function resetPeakMemory(pid: number): void {
  writeFileSync(`/proc/${pid}/clear_refs`, "5");
}

/** The largest resident set since the last reset, in MiB. */
export function peakMemory(pid: number): number {
  return Number(/^VmHWM:\s*(\d+) kB$/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024;
}
