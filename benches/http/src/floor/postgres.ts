/** Sends PostgreSQL the bytes that were recorded, on as many connections, and decodes no row. */

import type { Duplex } from "node:stream";
import pg from "pg";
import type { Database } from "../data/database.js";
import { cpuMicros } from "../system/usage.js";
import type { RoundTrip, Session } from "./recorder.js";
import type { Replay } from "./replay.js";
import { awaitsAnswer, kindOf, splitter } from "./wire.js";

class Connection {
  #waiting?: { answers: number; resolve: () => void; reject: (error: Error) => void };
  #fault?: Error;
  rows = 0;

  private constructor(private readonly socket: Duplex) {
    const split = splitter("DEZ");
    socket.removeAllListeners("data").on("data", (chunk: Buffer) => {
      for (const message of split(chunk)) this.#receive(message);
    });
  }

  /** node-postgres signs in, and then hands its socket over. */
  static async open(url: string): Promise<Connection> {
    const client = new pg.Client(url);
    await client.connect();
    const connection = new Connection(client.connection.stream);
    client.on("error", (error) => {
      connection.#fail(error);
    });
    return connection;
  }

  send(messages: Buffer[]): Promise<void> {
    if (this.#fault) return Promise.reject(this.#fault);
    return new Promise((resolve, reject) => {
      this.#waiting = { answers: messages.filter(awaitsAnswer).length, resolve, reject };
      this.socket.write(Buffer.concat(messages));
    });
  }

  close(): void {
    this.socket.destroy();
  }

  #receive(message: Buffer): void {
    const kind = kindOf(message);
    if (kind === "D") this.rows++;
    else if (kind === "E") this.#fail(new Error(`PostgreSQL refused a replayed statement: ${errorText(message)}`));
    else if (this.#waiting && --this.#waiting.answers === 0) this.#waiting.resolve();
  }

  #fail(error: Error): void {
    this.#waiting?.reject((this.#fault ??= error));
  }
}

const errorText = (message: Buffer): string => /\0M([^\0]*)/.exec(message.toString("utf8", 5))?.[1] ?? "";

const prepares = (messages: Buffer[]): boolean => messages.some((message) => kindOf(message) === "P");

/** It has to get all of a recording, in order, on a database that is as the recorded one was. */
export class PostgresReplayer {
  #connections = new Map<Session, Connection>();

  constructor(private readonly database: Database) {}

  /** `trips` answered so many `requests`. Only reads can take more than one pass. */
  async play(trips: RoundTrip[], requests: number, passes: number): Promise<Replay> {
    const scripts = new Map<Connection, Buffer[][]>();
    for (const { session, messages } of trips) {
      const connection = this.#connections.get(session) ?? (await Connection.open(this.database.url));
      this.#connections.set(session, connection);
      if (!scripts.has(connection)) scripts.set(connection, []);
      scripts.get(connection)?.push(messages);
    }

    const cpu = () => cpuMicros(this.database.pid ?? NaN);
    const [cpuBefore, started] = [cpu(), performance.now()];
    const rows = await Promise.all([...scripts].map(([connection, script]) => perform(connection, script, passes)));
    const micros = (performance.now() - started) * 1000;
    return { requests: requests * passes, micros, cpuMicros: cpu() - cpuBefore, rows: rows.reduce((a, b) => a + b, 0) };
  }

  close(): void {
    for (const connection of this.#connections.values()) connection.close();
  }
}

/** Returns the number of rows. */
async function perform(connection: Connection, script: Buffer[][], passes: number): Promise<number> {
  connection.rows = 0;
  for (let pass = 0; pass < passes; pass++) {
    for (const messages of script) {
      if (messages.length > 0 && (pass === 0 || !prepares(messages))) await connection.send(messages);
    }
  }
  // At once, because the server may have left in the middle of a transaction.
  if (script.at(-1)?.length === 0) connection.close();
  return connection.rows;
}
