/** Subscribers on WebSockets, who all follow the large club, and the events that reach them. */

import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocket } from "ws";
import { fetchData, valueAt } from "../client.js";
import { CLUB, id, LARGE } from "../data/population.js";
import type { Server } from "../lab.js";
import { token } from "../tokens.js";
import { by } from "../workloads.js";

const SUBSCRIPTION = `subscription ($id: ID!) {
  clubEvents(clubId: $id) { kind userId club { name } member { roles user { displayName } } } }`;
const CHANGE = `mutation ($club: ID!, $user: ID!) {
  assignClubRoles(clubId: $club, userId: $user, roles: ["MODERATOR"]) { id } }`;

const PATIENCE_MS = 60_000;
/** Well under the length of a server's queue of connections. */
const OPENED_AT_ONCE = 50;

export interface Listener {
  user: number;
  /** Further clubs to follow on the same socket. */
  clubs: number[];
}

/** Each event is about another member, from the end of the club, where nobody listens. */
let lastTarget = LARGE.firstUser + LARGE.count;

export class Audience {
  #sockets: WebSocket[] = [];
  /** Unparsed, so that reading one message delays the next as little as can be. */
  #inbox: { socket: WebSocket; at: number; data: Buffer }[] = [];
  #fault?: string;

  constructor(private readonly server: Server) {}

  /** The protocol confirms no subscription, so this sends events until each socket's last one has heard one. */
  async join(listeners: Listener[]): Promise<void> {
    for (let first = 0; first < listeners.length; first += OPENED_AT_ONCE) {
      await Promise.all(listeners.slice(first, first + OPENED_AT_ONCE).map((listener) => this.#open(listener)));
    }
    const deadline = performance.now() + PATIENCE_MS;
    for (let wait = 250; !(await this.#deliver(wait)); wait *= 2) {
      if (performance.now() > deadline) throw new Error("The subscriptions did not start within a minute.");
    }
  }

  /** Makes one change. Returns for each socket the milliseconds from sending the mutation to its event. */
  async hearEvent(): Promise<number[]> {
    const delays = await this.#deliver(PATIENCE_MS);
    if (!delays) throw new Error("An event did not reach every subscriber within a minute.");
    return delays;
  }

  async leave(): Promise<void> {
    const sockets = this.#sockets.splice(0);
    const closed = sockets.map((socket) => once(socket.removeAllListeners("close"), "close"));
    for (const socket of sockets) socket.close();
    await Promise.all(closed);
  }

  async #open({ user, clubs }: Listener): Promise<void> {
    const socket = new WebSocket(this.server.url.replace("http", "ws"), "graphql-transport-ws");
    const send = (message: object) => {
      socket.send(JSON.stringify(message));
    };
    const signal = AbortSignal.timeout(PATIENCE_MS);
    socket.on("error", (error) => (this.#fault ??= error.message));
    socket.on("close", (code) => (this.#fault ??= `its socket was closed with ${code}`));
    await once(socket, "open", { signal });
    send({ type: "connection_init", payload: { authorization: `Bearer ${token(user)}` } });
    await once(socket, "message", { signal });
    socket.on("message", (data: Buffer) => this.#inbox.push({ socket, at: performance.now(), data }));
    [...clubs, CLUB.large].forEach((club, n) => {
      send({ type: "subscribe", id: String(n), payload: { query: SUBSCRIPTION, variables: { id: id("c", club) } } });
    });
    this.#sockets.push(socket);
  }

  /** Null if the event has not reached every socket in time. Any message but a whole event fails the run. */
  async #deliver(waitMs: number): Promise<number[] | null> {
    const user = id("u", --lastTarget);
    const call = by(CLUB.large, { query: CHANGE, variables: { club: id("c", CLUB.large), user } });
    const sent = performance.now();
    await fetchData(this.server.url, call);

    const delays = new Map<WebSocket, number>();
    let isLate = false;
    while (delays.size < this.#sockets.length) {
      await sleep(2);
      if (this.#fault) throw new Error(`A subscriber failed: ${this.#fault}`);
      if (isLate) return null;
      isLate = performance.now() > sent + waitMs;
      if (!isLate && delays.size + this.#inbox.length < this.#sockets.length) continue;
      for (const { socket, at, data } of this.#inbox.splice(0)) {
        if (subjectOf(data.toString()) === user) delays.set(socket, at - sent);
      }
    }
    return [...delays.values()];
  }
}

function subjectOf(message: string): unknown {
  const event = valueAt(JSON.parse(message), "payload.data.clubEvents");
  const isWhole = ["kind", "club.name", "member.roles", "member.user.displayName"].every((it) => valueAt(event, it));
  if (!isWhole) throw new Error(`A subscriber got ${message}`);
  return valueAt(event, "userId");
}
