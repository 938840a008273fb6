/** A throwaway PostgreSQL on loopback, with its default settings. */

import { randomBytes } from "node:crypto";
import { chownSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, LOOPBACK } from "../system/port.js";
import { run, startService } from "../system/processes.js";
import type { Database } from "./database.js";

const DEBIAN_VERSIONS = "/usr/lib/postgresql";

export interface Postgres {
  version: string;
  createDatabase: (name: string, template?: string) => Promise<Database>;
}

async function findBinaries(): Promise<string> {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS) : [];
  const candidates = versions.sort((a, b) => Number(b) - Number(a)).map((name) => join(DEBIAN_VERSIONS, name, "bin"));
  candidates.push((await run("pg_config", ["--bindir"]).catch(() => "")).trim());
  const found = candidates.find((folder) => folder !== "" && existsSync(join(folder, "initdb")));
  if (!found) throw new Error("Install the PostgreSQL server, or put its pg_config on PATH.");
  return found;
}

/** PostgreSQL refuses to run as root. */
async function findOwner(): Promise<{ uid: number; gid: number } | undefined> {
  if (process.getuid?.() !== 0) return undefined;
  return { uid: Number(await run("id", ["-u", "postgres"])), gid: Number(await run("id", ["-g", "postgres"])) };
}

export async function startPostgres(scratch: string): Promise<Postgres> {
  const [bin, owner, port] = [await findBinaries(), await findOwner(), await freePort()];
  const home = join(scratch, "postgres");
  const password = randomBytes(16).toString("hex");
  mkdirSync(home, { mode: 0o700 });
  writeFileSync(join(home, "password"), password);
  if (owner) for (const path of [home, join(home, "password")]) chownSync(path, owner.uid, owner.gid);

  const env = { PATH: process.env.PATH, LC_ALL: "C" };
  const asOwner = { ...owner, cwd: home, env };
  const access = ["--username=bench", "--auth=scram-sha-256", "--pwfile=password"];
  await run(join(bin, "initdb"), ["--pgdata=data", "--encoding=UTF8", "--no-sync", ...access], asOwner);

  function psql(name: string, statements: string[]): Promise<string> {
    const target = ["-h", LOOPBACK, "-p", String(port), "-U", "bench", "-d", name];
    const commands = statements.flatMap((statement) => ["-c", statement]);
    return run(join(bin, "psql"), ["-XqAt", "-v", "ON_ERROR_STOP=1", ...target, ...commands], {
      env: { ...env, PGPASSWORD: password },
    });
  }

  const log = join(scratch, "postgres.log");
  const { pid } = await startService(join(bin, "postgres"), ["-D", "data", "-h", LOOPBACK, "-p", `${port}`, "-k", ""], {
    ...asOwner,
    log,
    probe: () => psql("postgres", ["SELECT 1"]),
    // Immediate shutdown: nobody needs the data afterwards.
    stopSignal: "SIGQUIT",
  });

  return {
    version: (await psql("postgres", ["SHOW server_version"])).trim(),
    async createDatabase(name, template = "template0") {
      await psql("postgres", [`CREATE DATABASE ${name} TEMPLATE ${template}`, "CHECKPOINT"]);
      return {
        engine: "postgres",
        url: `postgres://bench:${password}@${LOOPBACK}:${port}/${name}`,
        pid,
        log,
        sql: (...statements) => psql(name, statements),
      };
    },
  };
}
