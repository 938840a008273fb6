/** The first and the last page of a list. */

import { fetchData, valueAt } from "../client.js";
import { CLUB, id } from "../data/population.js";
import type { Server } from "../lab.js";
import { by, type Workload } from "../workloads.js";

const PAGE = "(first: 100, after: $after)";
const PAGE_INFO = "pageInfo { hasNextPage endCursor }";
const MOST_PAGES = 2000;

/** For the founder of the large club, each of these ends on a full page. */
export const LISTS = [
  { name: "users", path: "users", selection: `users${PAGE} { nodes { id displayName email } ${PAGE_INFO} }` },
  { name: "clubs", path: "clubs", selection: `clubs${PAGE} { nodes { id name description } ${PAGE_INFO} }` },
  {
    name: "members",
    path: "club.members",
    selection: `club(id: "${id("c", CLUB.large)}") { members${PAGE} { nodes { id user { displayName } } ${PAGE_INFO} } }`,
  },
];

/** Cursors are opaque, so this walks the whole list. */
export async function firstAndLastPage(server: Server, list: (typeof LISTS)[number]): Promise<[Workload, Workload]> {
  const first = by(CLUB.large, { query: `query ($after: String) { ${list.selection} }`, variables: { after: null } });
  let call = first;
  for (let page = 0; page < MOST_PAGES; page++) {
    const connection = valueAt(await fetchData(server.url, call), list.path);
    if (valueAt(connection, "nodes.length") !== 100) throw new Error(`Page ${page + 1} of ${list.name} is not full.`);
    if (!valueAt(connection, "pageInfo.hasNextPage")) return [{ calls: [first] }, { calls: [call] }];
    call = { ...first, variables: { after: valueAt(connection, "pageInfo.endCursor") } };
  }
  throw new Error(`The list of ${list.name} did not end within ${MOST_PAGES} pages.`);
}
