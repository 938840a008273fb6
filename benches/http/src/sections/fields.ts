/** What own fields cost, and how a roster's pages grow with its club, on both databases. */

import { readFileSync } from "node:fs";
import { fetchData, type Operation, valueAt } from "../client.js";
import { CLUB, id, STANDARD, USER, USERS_PER_CLUB } from "../data/population.js";
import { compact, idSql, load, series } from "../data/seed.js";
import type { Database } from "../data/database.js";
import { connect } from "../data/sqlite.js";
import type { Lab } from "../lab.js";
import { compareLatency, type Comparison, type Side } from "../load/compare.js";
import { ENGINES, type Options } from "../options.js";
import { benchPath } from "../paths.js";
import { tracedRequests, TRACING } from "../trace.js";
import { by, roster } from "../workloads.js";

export interface Fields {
  latencies: Comparison[];
  plans: { title: string; steps: string }[];
}

const SETTINGS = { CLUBGATE_POLICY: benchPath("fields.toml") };
const VALUES = { examined: "2024-05-17", insured: true, level: "ADVANCED", licence: "004711", rating: 1850 };

/** Every user gets a number of their own. The roster's values are only read, so they need no rows to be found by. */
async function addValues(database: Database): Promise<void> {
  const id = idSql(database.engine);
  await load(database, [
    `UPDATE members SET custom = '${JSON.stringify(VALUES)}' WHERE club_id = ${id("c", CLUB.roster)}`,
    `INSERT INTO user_values (owner_id, field, kind, number)
     SELECT ${id("u", "n")}, 'number', 'int', n FROM ${series(STANDARD * USERS_PER_CLUB)}`,
    `UPDATE users SET custom = (SELECT '{"number":' || number || '}' FROM user_values WHERE owner_id = users.id)`,
  ]);
  await compact(database);
}

function withOwnFields({ query, ...rest }: Operation): Operation {
  return { ...rest, query: query.replace("joinedAt", `joinedAt custom { ${Object.keys(VALUES).join(" ")} }`) };
}

const page = (club: number, order: string, end: string): Operation => ({
  query: `{ club(id: "${id("c", club)}") { members(${end}: 50, orderBy: ${order}) {
    nodes { id roles joinedAt user { id displayName } } pageInfo { hasNextPage hasPreviousPage endCursor } } } }`,
});

interface PlanStep {
  id: number;
  parent: number;
  detail: string;
}

function planOnSqlite(database: Database, sql: string): string {
  const connection = connect(database);
  const explain = connection.prepare<null[], PlanStep>(`EXPLAIN QUERY PLAN ${sql}`);
  const steps = explain.all(...(sql.match(/\?/g) ?? []).map(() => null));
  connection.close();
  const indents = new Map<number, string>();
  for (const { id, parent } of steps) indents.set(id, parent === 0 ? "" : `${indents.get(parent) ?? ""}  `);
  return steps.map(({ id, detail }) => `${indents.get(id) ?? ""}${detail}`).join("\n");
}

/** How the database runs the statement that the server sends for `eq`. */
async function planOfEq(lab: Lab, database: Database): Promise<string> {
  const server = await lab.start("clubgate", database, { ...SETTINGS, ...TRACING });
  const query = "{ users(where: { custom: { number: { eq: 54321 } } }) { nodes { id } } }";
  const found = valueAt(await fetchData(server.url, by(USER.outsider, { query })), "users.nodes.0.id");
  await server.stop();
  const statements = tracedRequests(readFileSync(server.log, "utf8")).flat();
  const sql = statements.findLast((it) => it.includes("user_values"));
  if (found !== id("u", 54321) || !sql) throw new Error("The filter did not find its user.");
  if (database.engine === "sqlite") return planOnSqlite(database, sql);
  // The server's statements are planned once, for any values.
  const nulls = [...new Set(sql.match(/\$\d+/g))].map(() => "NULL").join(", ");
  const prepare = ["SET plan_cache_mode = force_generic_plan", `PREPARE it AS ${sql}`];
  return (await database.sql(...prepare, `EXPLAIN (COSTS OFF) EXECUTE it(${nulls})`)).trimEnd();
}

export async function fields(lab: Lab, options: Options): Promise<Fields> {
  const results: Fields = { latencies: [], plans: [] };
  for (const engine of ENGINES) {
    const database = await lab.database(engine);
    await addValues(database);
    const server = await lab.start("clubgate", database, SETTINGS);
    const side = (user: number, operation: Operation): Side => [server, { calls: [by(user, operation)] }];

    const own = { change: "five own fields", request: `roster on ${engine}`, most: 1.3 };
    const [plain, full] = [side(USER.plainMember, roster()), side(USER.plainMember, withOwnFields(roster()))];
    results.latencies.push(await compareLatency(lab, options, own, plain, full));
    for (const order of ["NAME", "JOINED_AT"]) {
      for (const end of ["first", "last"]) {
        const subject = { change: "club of 10,000, not 100", request: `${end} 50 by ${order} on ${engine}`, most: 1.5 };
        const founder = (club: number) => side(club, page(club, order, end));
        results.latencies.push(await compareLatency(lab, options, subject, founder(CLUB.roster), founder(CLUB.huge)));
      }
    }
    await server.stop();
    results.plans.push({ title: `\`eq\` among 100,000 users on ${engine}`, steps: await planOfEq(lab, database) });
  }
  return results;
}
