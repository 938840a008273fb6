// The real binary, on a database of its own and a free loopback port.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const PASSWORD = "correct horse battery";

/**
 * Waits for something truthy. The bound only turns a hang into a failure.
 * @template T
 * @param {string} what
 * @param {() => T | Promise<T>} probe
 * @returns {Promise<NonNullable<T>>}
 */
export async function eventually(what, probe) {
  for (let tries = 0; tries < 1200; tries++) {
    const found = await probe();
    if (found) return found;
    await sleep(50);
  }
  throw new Error(`gave up waiting for ${what}`);
}

/**
 * @param {string[]} [flags] of `serve`
 * @param {string} [policy] the text of a policy file
 */
export async function serve(flags = [], policy = "") {
  const binary = process.env.CLUBGATE_BIN;
  assert(binary, "Set CLUBGATE_BIN to the clubgate binary, such as ../../target/debug/clubgate.");
  const folder = await mkdtemp(join(tmpdir(), "clubgate-interop-"));
  await writeFile(join(folder, "policy.toml"), policy);
  const child = spawn(
    resolve(binary),
    ["serve", "--listen", "127.0.0.1:0", "--policy", "policy.toml", ...flags],
    { cwd: folder, env: { TMPDIR: folder } },
  );
  await once(child, "spawn");
  const closed = once(child, "close");
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const url = await eventually("the server to listen", () => {
    assert.equal(child.exitCode, null, output);
    return /listening on (\S+)\n/.exec(output)?.[1];
  });
  return new Server(url, folder, async () => {
    process.off("exit", kill);
    kill();
    await closed;
    await rm(folder, { recursive: true });
  });
}

export class Server {
  /**
   * @param {string} url
   * @param {string} folder where its database and its policy file are
   * @param {() => Promise<void>} stop
   */
  constructor(url, folder, stop) {
    this.folder = folder;
    this.url = url;
    this.endpoint = `${url}/graphql`;
    this.socketUrl = this.endpoint.replace("http", "ws");
    this.stop = stop;
  }

  /**
   * The whole response.
   * @param {string | null} token
   * @param {string} query
   */
  async ask(token, query, variables = {}) {
    const headers = new Headers({ "content-type": "application/json" });
    if (token) headers.set("authorization", `Bearer ${token}`);
    const body = JSON.stringify({ query, variables });
    return (await fetch(this.endpoint, { method: "POST", headers, body })).json();
  }

  /**
   * `data`, from a response that must have no errors.
   * @param {string | null} token
   * @param {string} query
   */
  async data(token, query, variables = {}) {
    const { data, errors } = await this.ask(token, query, variables);
    assert.deepEqual(errors, undefined);
    return data;
  }

  /**
   * @param {string} name
   * @returns {Promise<{ id: string, email: string, token: string }>}
   */
  async signUp(name) {
    const input = { email: `${name}@example.org`, displayName: name, password: PASSWORD };
    const query = "mutation($input: SignUpInput!) { signUp(input: $input) { accessToken user { id } } }";
    const { signUp } = await this.data(null, query, { input });
    return { id: signUp.user.id, email: input.email, token: signUp.accessToken };
  }

  /**
   * @param {string} token the founder's
   * @param {string} name
   * @returns {Promise<string>} the club's id
   */
  async found(token, name) {
    const query = `mutation($name: String!) {
      createClub(input: { name: $name, billingEmail: "bills@example.org" }) { id }
    }`;
    return (await this.data(token, query, { name })).createClub.id;
  }

  /**
   * Changes a club until a subscriber has heard of it: the protocol does not say when a
   * subscription has begun.
   * @param {string} token
   * @param {string} id
   * @param {() => unknown} hasHeard
   */
  async changeUntil(token, id, hasHeard) {
    const query = `mutation($id: ID!, $description: String) {
      updateClub(id: $id, input: { description: $description }) { id }
    }`;
    await eventually("an event", async () => {
      await this.data(token, query, { id, description: crypto.randomUUID() });
      return hasHeard();
    });
  }
}
