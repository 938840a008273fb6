/** A proxy between clubgate and PostgreSQL that keeps what clubgate sends. */

import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { Database } from "../data/database.js";
import { LOOPBACK } from "../system/port.js";
import { awaitsAnswer, kindOf, type Prepared, readParse, splitter } from "./wire.js";

/** One of the server's connections, with the statements that it has prepared, by name. */
export type Session = Map<string, Prepared>;

/** What the server sent in one go before it waited. With no messages, it closed the connection. */
export interface RoundTrip {
  session: Session;
  messages: Buffer[];
}

export interface Recorder {
  /** The database, as reached through the proxy. */
  database: Database;
  /** The round trips since the last call, in order. */
  take: () => RoundTrip[];
  close: () => void;
}

/** Parse, Bind, Describe, Execute, Close, Flush, Sync and Query: all but signing in and leaving. */
const RECORDED = "PBDECHSQ";

function listenTo(client: Socket, trips: RoundTrip[]): void {
  const session: Session = new Map();
  const split = splitter(RECORDED);
  let pending: Buffer[] = [];
  // The first message has no letter. It comes alone, because the client waits for its answer.
  client.once("data", () =>
    client.on("data", (chunk) => {
      pending.push(...split(chunk));
      const last = pending.at(-1);
      if (!last || !awaitsAnswer(last)) return;
      for (const statement of pending.filter((it) => kindOf(it) === "P").map(readParse)) {
        session.set(statement.name, statement);
      }
      trips.push({ session, messages: pending });
      pending = [];
    }),
  );
  client.on("close", () => trips.push({ session, messages: [] }));
}

export async function startRecorder(database: Database): Promise<Recorder> {
  const url = new URL(database.url);
  const port = Number(url.port);
  const trips: RoundTrip[] = [];
  const proxy = createServer({ noDelay: true }, (client) => {
    const postgres = connect({ host: LOOPBACK, port, noDelay: true });
    // A broken connection is the server's to report.
    client.on("error", () => postgres.destroy());
    postgres.on("error", () => client.destroy());
    client.pipe(postgres).pipe(client);
    listenTo(client, trips);
  }).listen(0, LOOPBACK);
  await once(proxy, "listening");

  url.port = String((proxy.address() as AddressInfo).port);
  url.search = "sslmode=disable";
  return { database: { ...database, url: url.href }, take: () => trips.splice(0), close: () => proxy.close() };
}
