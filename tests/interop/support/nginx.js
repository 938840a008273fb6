// The system's nginx on a free loopback port, with the block from the page on deployment.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Server, eventually } from "./clubgate.js";

const DOCUMENTED_UPSTREAM = "http://127.0.0.1:4000";

async function documentedBlock() {
  const page = await readFile(new URL("../../../docs/deployment.md", import.meta.url), "utf8");
  const block = /```nginx\n(.*?)```/s.exec(page)?.[1] ?? "";
  assert(block.includes(DOCUMENTED_UPSTREAM), "docs/deployment.md has no block for nginx");
  return block;
}

async function freePort() {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (listener.address());
  await once(listener.close(), "close");
  return port;
}

/**
 * The same server, as seen through nginx. Stopping it stops only nginx.
 * @param {Server} upstream
 */
export async function behindNginx(upstream) {
  const folder = await mkdtemp(join(tmpdir(), "clubgate-nginx-"));
  // Started by root, nginx keeps large bodies here as another user.
  await chmod(folder, 0o755);
  const address = `127.0.0.1:${await freePort()}`;
  const scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  await writeFile(
    join(folder, "nginx.conf"),
    `daemon off;
    master_process off;
    pid nginx.pid;
    error_log stderr;
    events {}
    http {
      access_log off;
      ${scratch.map((kind) => `${kind}_temp_path ${kind};`).join("\n")}
      server {
        listen ${address};
        ${(await documentedBlock()).replace(DOCUMENTED_UPSTREAM, upstream.url)}
      }
    }`,
  );
  const child = spawn("nginx", ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
  });
  await once(child, "spawn");
  const closed = once(child, "close");
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  let output = "";
  child.stderr.on("data", (text) => (output += text));
  await eventually("nginx to listen", () => {
    assert.equal(child.exitCode, null, output);
    return fetch(`http://${address}/healthz`).then(
      (response) => response.ok,
      () => false,
    );
  });
  return new Server(`http://${address}`, folder, async () => {
    process.off("exit", kill);
    kill();
    await closed;
    await rm(folder, { recursive: true });
  });
}
