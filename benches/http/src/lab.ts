/** Makes seeded databases and starts servers on them, all inside one scratch folder. */

import { copyFileSync } from "node:fs";
import { join } from "node:path";
import type { Database } from "./data/database.js";
import { STANDARD, USERS_PER_CLUB } from "./data/population.js";
import { type Postgres, startPostgres } from "./data/postgres.js";
import { analyze, seed } from "./data/seed.js";
import { sqliteDatabase } from "./data/sqlite.js";
import type { Engine, ServerName } from "./options.js";
import { benchPath } from "./paths.js";
import { freePort, LOOPBACK } from "./system/port.js";
import { run, type Service, startService } from "./system/processes.js";
import { JWT_SECRET } from "./tokens.js";

export interface Server extends Service {
  name: ServerName;
  /** The GraphQL endpoint. */
  url: string;
  /** The file that has its output. */
  log: string;
  database: Database;
}

const PEER_SCRIPTS = { mercurius: "dist/peers/mercurius.js", nestjs: "dist/peers/nest/main.js" };

export class Lab {
  #postgres?: Postgres;
  #hasTemplate = false;
  #sqliteTemplate?: string;
  #files = 0;

  constructor(
    private readonly scratch: string,
    private readonly clubgate: string,
    private readonly baseline?: string,
  ) {}

  get postgresVersion(): string | undefined {
    return this.#postgres?.version;
  }

  /** An unused path in the scratch folder. */
  newPath(name: string): string {
    return join(this.scratch, `${++this.#files}-${name}`);
  }

  /** A database that nothing has written to since it was seeded, in the format that `server` reads. */
  async database(engine: Engine, clubs = STANDARD, server: ServerName = "clubgate"): Promise<Database> {
    const database = await (engine === "sqlite" ? this.#seededSqlite(clubs) : this.#seededPostgres(clubs));
    if (this.baseline) {
      // The baseline's copy has nothing to migrate, but goes the same way so that the two start alike.
      await this.#migrate(server, database);
      await analyze(database);
    }
    return database;
  }

  /** `settings` are further variables for clubgate. */
  async start(name: ServerName, database: Database, settings: NodeJS.ProcessEnv = {}): Promise<Server> {
    const port = await freePort();
    const origin = `http://${LOOPBACK}:${port}`;
    const common = {
      cwd: this.scratch,
      log: this.newPath(`${name}.log`),
      async probe() {
        const response = await fetch(`${origin}/healthz`, { signal: AbortSignal.timeout(1000) });
        if (!response.ok) throw new Error(await response.text());
      },
    };
    const service = await (name === "clubgate" || name === "baseline"
      ? startService(this.#binary(name), ["serve"], {
          ...common,
          env: { ...clubgateEnv(database), ...settings, CLUBGATE_LISTEN: `${LOOPBACK}:${port}` },
        })
      : startService(process.execPath, [benchPath(PEER_SCRIPTS[name])], {
          ...common,
          env: { NODE_ENV: "production", DATABASE_URL: database.url, JWT_SECRET, PORT: String(port) },
        }));
    return { ...service, name, url: `${origin}/graphql`, log: common.log, database };
  }

  #binary(server: ServerName): string {
    return server === "baseline" && this.baseline ? this.baseline : this.clubgate;
  }

  async #migrate(server: ServerName, database: Database): Promise<void> {
    await run(this.#binary(server), ["migrate"], { cwd: this.scratch, env: clubgateEnv(database) });
  }

  async #seededPostgres(clubs: number): Promise<Database> {
    const postgres = (this.#postgres ??= await startPostgres(this.scratch));
    const name = `bench_${++this.#files}`;
    if (clubs !== STANDARD) return this.#fill(await postgres.createDatabase(name), clubs);
    if (!this.#hasTemplate) await this.#fill(await postgres.createDatabase("standard"), clubs);
    this.#hasTemplate = true;
    return postgres.createDatabase(name, "standard");
  }

  async #seededSqlite(clubs: number): Promise<Database> {
    const path = this.newPath("clubgate.db");
    if (clubs !== STANDARD) return this.#fill(sqliteDatabase(path), clubs);
    if (!this.#sqliteTemplate) {
      this.#sqliteTemplate = this.newPath("standard.db");
      await this.#fill(sqliteDatabase(this.#sqliteTemplate), clubs);
    }
    // The last connection to close has moved the write-ahead log into the file.
    copyFileSync(this.#sqliteTemplate, path);
    return sqliteDatabase(path);
  }

  /** The older binary makes the tables, because it would refuse a newer one's. */
  async #fill(database: Database, clubs: number): Promise<Database> {
    console.error(`Seeding ${clubs * USERS_PER_CLUB} users and ${clubs} clubs on ${database.engine}`);
    await this.#migrate(this.baseline ? "baseline" : "clubgate", database);
    await seed(database, clubs);
    return database;
  }
}

function clubgateEnv(database: Database): NodeJS.ProcessEnv {
  return { ...process.env, DATABASE_URL: database.url, CLUBGATE_JWT_SECRET: JWT_SECRET };
}
