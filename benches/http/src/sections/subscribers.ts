/** What quiet subscribers cost everyone else, and what one event to many of them costs, on both databases. */

import { setTimeout as sleep } from "node:timers/promises";
import { LARGE, LISTENERS, range } from "../data/population.js";
import type { Lab, Server } from "../lab.js";
import { Audience, type Listener } from "../load/audience.js";
import { type Figures, type Measurement, measureOnce, median, medians } from "../load/measure.js";
import { CONNECTIONS, prepareLoad } from "../load/wrk.js";
import { type Engine, ENGINES, type Options } from "../options.js";
import { freePort, LOOPBACK } from "../system/port.js";
import { workload } from "../workloads.js";

interface Quiet {
  subscriptions: number;
  alone: Measurement;
  beside: Measurement;
  bytesEach: number;
}

interface Delivery {
  subscribers: number;
  p50Ms: number;
  p99Ms: number;
  /** All that the server sent from one event to the next, the mutation's too: the median over the events. */
  statements: number;
}

export interface Subscribers {
  engine: Engine;
  quiet: Quiet;
  few: Delivery;
  many: Delivery;
}

/** A socket follows its account's other clubs and the large one, which makes the 50 operations that it may run. */
const ON_A_SOCKET = LISTENERS.clubsEach + 1;
const EVENTS_A_ROUND = 5;
/** For the server to finish with subscribers who have just come or gone. */
const SETTLE_MS = 500;

function listener(n: number): Listener {
  const { clubsEach, firstClub, clubs } = LISTENERS;
  return { user: LARGE.firstUser + n, clubs: range(n * clubsEach, clubsEach).map((it) => firstClub + (it % clubs)) };
}

/** The subscribers leave between rounds. On a second server they would slow the shared database for both sides. */
async function quiet(lab: Lab, options: Options, server: Server, listeners: Listener[]): Promise<Quiet> {
  const subscriptions = listeners.length * ON_A_SOCKET;
  const me = await prepareLoad(lab, `me on ${server.database.engine}`, server, workload("me"));
  const [alone, beside]: [Figures[], Figures[]] = [[], []];
  async function measure(rounds: Figures[], company: string) {
    await sleep(SETTLE_MS);
    const figures = await measureOnce(me, CONNECTIONS, options.seconds);
    console.error(`${me.label} ${company}: ${figures.requestsPerSecond.toFixed(0)} requests/s`);
    rounds.push(figures);
  }

  await measureOnce(me, CONNECTIONS, options.warmup);
  for (let round = 0; round < options.rounds; round++) {
    await measure(alone, "alone");
    const audience = new Audience(server);
    await audience.join(listeners);
    await measure(beside, `beside ${subscriptions} subscriptions`);
    // Shows that none was refused or dropped.
    await audience.hearEvent();
    await audience.leave();
  }
  // Only the first round counts, because an allocator keeps what leaving subscribers have freed.
  const addedMiB = (beside[0]?.peakMiB ?? NaN) - (alone[0]?.peakMiB ?? NaN);
  const summed = (rounds: Figures[]) => ({ rounds, median: medians(rounds) });
  const bytesEach = (addedMiB * 2 ** 20) / subscriptions;
  return { subscriptions, alone: summed(alone), beside: summed(beside), bytesEach };
}

async function statementsSoFar(metrics: string): Promise<number> {
  const text = await (await fetch(`http://${metrics}/metrics`, { signal: AbortSignal.timeout(30_000) })).text();
  const count = /^clubgate_statements_total (\d+)$/m.exec(text)?.[1];
  if (count === undefined) throw new Error("The server's metrics have no clubgate_statements_total.");
  return Number(count);
}

async function delivery(options: Options, server: Server, metrics: string, subscribers: number): Promise<Delivery> {
  const audience = new Audience(server);
  await audience.join(range(LARGE.firstUser, subscribers).map((user) => ({ user, clubs: [] })));
  await sleep(SETTLE_MS);
  const [delays, statements]: [number[], number[]] = [[], []];
  let before = await statementsSoFar(metrics);
  for (let event = 0; event < options.rounds * EVENTS_A_ROUND; event++) {
    delays.push(...(await audience.hearEvent()));
    const after = await statementsSoFar(metrics);
    statements.push(after - before);
    before = after;
  }
  await audience.leave();
  const p99Ms = delays.toSorted((a, b) => a - b)[Math.ceil(delays.length * 0.99) - 1] ?? NaN;
  console.error(`An event to ${subscribers} on ${server.database.engine}: p99 ${p99Ms.toFixed(0)} ms`);
  return { subscribers, p50Ms: median(delays), p99Ms, statements: median(statements) };
}

export async function subscribers(lab: Lab, options: Options): Promise<Subscribers[]> {
  const share = (divisor: number) => Math.round(options.subscribers / divisor);
  const results: Subscribers[] = [];
  for (const engine of ENGINES) {
    const database = await lab.database(engine);
    const listeners = range(0, share(ON_A_SOCKET)).map(listener);
    const metrics = `${LOOPBACK}:${await freePort()}`;
    const server = await lab.start("clubgate", database, { CLUBGATE_METRICS_LISTEN: metrics });
    results.push({
      engine,
      quiet: await quiet(lab, options, server, listeners),
      few: await delivery(options, server, metrics, share(100)),
      many: await delivery(options, server, metrics, share(10)),
    });
    await server.stop();
  }
  return results;
}
