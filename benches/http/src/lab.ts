/** Makes seeded databases and starts servers on them, all inside one scratch folder. */

import { copyFileSync } from "node:fs";
import { join } from "node:path";
import type { Database } from "./data/database.js";
import { STANDARD, USERS_PER_CLUB } from "./data/population.js";
import { type Postgres, startPostgres } from "./data/postgres.js";
import { compact, seed } from "./data/seed.js";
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

/** A database with its name on PostgreSQL, or its path on SQLite. */
interface Place {
  name: string;
  database: Database;
}

const PEER_SCRIPTS = { mercurius: "dist/peers/mercurius.js", nestjs: "dist/peers/nest/main.js" };

export class Lab {
  #postgres?: Postgres;
  /** Databases of the standard size that are only copied, by engine and binary. */
  #templates = new Map<string, Place>();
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
    const binary = this.#binary(server);
    if (clubs !== STANDARD) return (await this.#seeded(engine, clubs, binary)).database;
    const template = this.#templates.get(engine + binary) ?? (await this.#seeded(engine, clubs, binary));
    this.#templates.set(engine + binary, template);
    return (await this.#create(engine, template)).database;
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

  async #create(engine: Engine, template?: Place): Promise<Place> {
    if (engine === "postgres") {
      this.#postgres ??= await startPostgres(this.scratch);
      const name = `bench_${++this.#files}`;
      return { name, database: await this.#postgres.createDatabase(name, template?.name) };
    }
    const name = this.newPath("clubgate.db");
    // The last connection to close has moved the write-ahead log into the file.
    if (template) copyFileSync(template.name, name);
    return { name, database: sqliteDatabase(name) };
  }

  /** The binary's own migrations fill whatever it keeps beside the first release's tables. */
  async #seeded(engine: Engine, clubs: number, binary: string): Promise<Place> {
    const place = await this.#create(engine);
    const started = performance.now();
    console.error(`Seeding ${clubs * USERS_PER_CLUB} users and ${clubs} clubs on ${engine}`);
    await seed(place.database, clubs);
    await run(binary, ["migrate"], { cwd: this.scratch, env: clubgateEnv(place.database) });
    await compact(place.database);
    console.error(`Seeded and migrated in ${((performance.now() - started) / 1000).toFixed(0)} s`);
    return place;
  }
}

function clubgateEnv(database: Database): NodeJS.ProcessEnv {
  return { ...process.env, DATABASE_URL: database.url, CLUBGATE_JWT_SECRET: JWT_SECRET };
}
