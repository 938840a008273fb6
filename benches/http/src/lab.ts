/** Makes seeded databases and starts servers on them, all inside one scratch folder. */

import { join } from "node:path";
import type { Database } from "./data/database.js";
import { STANDARD, USERS_PER_CLUB } from "./data/population.js";
import { type Postgres, startPostgres } from "./data/postgres.js";
import { seed } from "./data/seed.js";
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
  database: Database;
}

const PEER_SCRIPTS = { mercurius: "dist/peers/mercurius.js", nestjs: "dist/peers/nest/main.js" };

export class Lab {
  #postgres?: Postgres;
  #hasTemplate = false;
  #files = 0;

  constructor(
    private readonly scratch: string,
    private readonly clubgate: string,
  ) {}

  get postgresVersion(): string | undefined {
    return this.#postgres?.version;
  }

  /** An unused path in the scratch folder. */
  newPath(name: string): string {
    return join(this.scratch, `${++this.#files}-${name}`);
  }

  /** A database that nothing has written to since it was seeded. */
  async database(engine: Engine, clubs = STANDARD): Promise<Database> {
    if (engine === "sqlite") return this.#fill(sqliteDatabase(this.newPath("clubgate.db")), clubs);
    const postgres = (this.#postgres ??= await startPostgres(this.scratch));
    const name = `bench_${++this.#files}`;
    if (clubs !== STANDARD) return this.#fill(await postgres.createDatabase(name), clubs);
    if (!this.#hasTemplate) await this.#fill(await postgres.createDatabase("standard"), clubs);
    this.#hasTemplate = true;
    return postgres.createDatabase(name, "standard");
  }

  async start(name: ServerName, database: Database): Promise<Server> {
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
    const service = await (name === "clubgate"
      ? startService(this.clubgate, ["serve"], {
          ...common,
          env: { ...clubgateEnv(database), CLUBGATE_LISTEN: `${LOOPBACK}:${port}` },
        })
      : startService(process.execPath, [benchPath(PEER_SCRIPTS[name])], {
          ...common,
          env: { NODE_ENV: "production", DATABASE_URL: database.url, JWT_SECRET, PORT: String(port) },
        }));
    return { ...service, name, url: `${origin}/graphql`, database };
  }

  async #fill(database: Database, clubs: number): Promise<Database> {
    console.error(`Seeding ${clubs * USERS_PER_CLUB} users and ${clubs} clubs on ${database.engine}`);
    await run(this.clubgate, ["migrate"], { cwd: this.scratch, env: clubgateEnv(database) });
    await seed(database, clubs);
    return database;
  }
}

function clubgateEnv(database: Database): NodeJS.ProcessEnv {
  return { ...process.env, DATABASE_URL: database.url, CLUBGATE_JWT_SECRET: JWT_SECRET };
}
