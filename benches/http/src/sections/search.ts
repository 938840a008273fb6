/** A search among 100,000 users against a plain page of them, on both databases. */

import { fetchData, valueAt } from "../client.js";
import { USER } from "../data/population.js";
import type { Lab, Server } from "../lab.js";
import { compareLatency, type Comparison, type Side } from "../load/compare.js";
import { type Engine, ENGINES, type Options } from "../options.js";
import { by } from "../workloads.js";

const PAGE = 20;
const QUERY = `query ($search: String) {
  users(search: $search, first: ${PAGE}) { nodes { id displayName email } pageInfo { hasNextPage } } }`;

const MOST_SLOWDOWN = 3;

/** A moderator may read every email, and so searches them too. */
const CALLERS = [
  { who: "a plain user", user: USER.outsider, role: "plain" },
  { who: "a moderator", user: USER.moderator, role: "moderator" },
] as const;

/** With the rows that each caller finds. Names are like "User 0012345", and emails like user0067890@example.org. */
const SEARCHES = [
  { change: "few match, rare trigrams", text: "54321", plain: 1, moderator: 2 },
  { change: "few match, common trigrams", text: "user 000000", plain: 10, moderator: 10 },
  { change: "a whole email", text: "user0054321@example.org", plain: 0, moderator: 1 },
  { change: "all match", text: "user", plain: PAGE, moderator: PAGE },
];

export interface Search extends Comparison {
  engine: Engine;
  matchesFew: boolean;
}

async function page(server: Server, user: number, text: string | null, rows: number): Promise<Side> {
  const call = by(user, { query: QUERY, variables: { search: text } });
  const found = valueAt(await fetchData(server.url, call), "users.nodes.length");
  if (found !== rows) throw new Error(`The search for ${String(text)} found ${String(found)} users, not ${rows}.`);
  return [server, { calls: [call] }];
}

export async function search(lab: Lab, options: Options): Promise<Search[]> {
  const results: Search[] = [];
  for (const engine of ENGINES) {
    const server = await lab.start("clubgate", await lab.database(engine));
    for (const { who, user, role } of CALLERS) {
      const plain = await page(server, user, null, PAGE);
      for (const { change, text, [role]: rows } of SEARCHES) {
        const subject = { change, request: `users as ${who} on ${engine}`, most: MOST_SLOWDOWN };
        const comparison = await compareLatency(lab, options, subject, plain, await page(server, user, text, rows));
        results.push({ ...comparison, engine, matchesFew: rows < PAGE });
      }
    }
    await server.stop();
  }
  return results;
}
