/** The latencies of two requests. One connection, so that no queue hides a difference. */

import type { Lab, Server } from "../lab.js";
import type { Options } from "../options.js";
import type { Workload } from "../workloads.js";
import { alternate, type Measurement } from "./measure.js";
import { prepareLoad } from "./wrk.js";

interface Subject {
  change: string;
  request: string;
  /** The target: how many times as long the changed request may take. */
  most: number;
}

export interface Comparison extends Subject {
  base: Measurement;
  scaled: Measurement;
}

export type Side = [Server, Workload];

/** A median settles sooner than a rate or a p99 does. */
export const shortened = (seconds: number): number => Math.ceil(seconds / 3) / 2;

export async function compareLatency(
  lab: Lab,
  options: Options,
  subject: Subject,
  before: Side,
  after: Side,
): Promise<Comparison> {
  const pace = { ...options, connections: 1, warmup: shortened(options.warmup), seconds: shortened(options.seconds) };
  const loads = [
    await prepareLoad(lab, `${subject.request}: base`, ...before),
    await prepareLoad(lab, `${subject.request}: ${subject.change}`, ...after),
  ];
  const [base, scaled] = (await alternate(loads, pace)).map(({ median, rounds }) => ({ median, rounds }));
  if (!base || !scaled) throw new Error(`${subject.request} was not measured.`);
  return { ...subject, base, scaled };
}
