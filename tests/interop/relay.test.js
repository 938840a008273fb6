// relay-compiler compiles a refetchable roster against the served schema, and relay-runtime pages
// and refetches it.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";
import { buildClientSchema, getIntrospectionQuery, printSchema } from "graphql";
import relay from "relay-runtime";
import { serve } from "./support/clubgate.js";

const require = createRequire(import.meta.url);
const server = await serve();
const folder = await mkdtemp(join(tmpdir(), "clubgate-relay-"));
after(async () => {
  await server.stop();
  await rm(folder, { recursive: true });
});

const SOURCE = `
  graphql\`query RosterQuery($id: ID!) { club(id: $id) { ...Roster_club } }\`;
  graphql\`
    fragment Roster_club on Club
    @refetchable(queryName: "RosterRefetchQuery")
    @argumentDefinitions(count: { type: "Int", defaultValue: 2 }, cursor: { type: "String" }) {
      name
      members(first: $count, after: $cursor) @connection(key: "Roster_members") {
        edges { node { user { displayName } } }
      }
    }\`;`;

await mkdir(join(folder, "src"));
await writeFile(join(folder, "src", "Roster.js"), SOURCE);
const schema = buildClientSchema(await server.data(null, getIntrospectionQuery()));
await writeFile(join(folder, "schema.graphql"), printSchema(schema));
const config = { src: "src", schema: "schema.graphql", language: "javascript", eagerEsModules: false };
await writeFile(join(folder, "relay.config.json"), JSON.stringify(config));
await promisify(execFile)(require("relay-compiler"), ["--noWatchman"], { cwd: folder });
/** @param {string} name */
const artifact = (name) => require(join(folder, "src", "__generated__", `${name}.graphql.js`));

/** @param {string} token */
function clientOf(token) {
  const network = relay.Network.create(({ text }, variables) => server.ask(token, String(text), variables));
  const environment = new relay.Environment({ network, store: new relay.Store(new relay.RecordSource()) });
  /** @type {(query: any, variables: relay.Variables) => Promise<any>} */
  const fetch = (query, variables) => {
    environment.retain(relay.createOperationDescriptor(query, variables));
    return relay.fetchQuery(environment, query, variables).toPromise();
  };
  return { environment, fetch };
}

test("a roster is paged and refetched through node", async () => {
  const ann = await server.signUp("ann");
  const id = await server.found(ann.token, "Chess");
  for (const name of ["bob", "cy", "dee", "eve"]) {
    const user = await server.signUp(name);
    await server.data(ann.token, `mutation { addClubMember(clubId: "${id}", userId: "${user.id}") { id } }`);
  }
  const { environment, fetch } = clientOf(ann.token);
  const fragment = artifact("Roster_club");
  const { operation } = fragment.metadata.refetch;
  assert.match(operation.params.text, /node\(id: \$id\)/);

  const { club } = await fetch(artifact("RosterQuery"), { id });
  /** @type {() => any} */
  const stored = () => environment.lookup(/** @type {any} */ (relay.getSelector(fragment, club))).data;
  const names = () => stored().members.edges.map((/** @type {any} */ it) => it.node.user.displayName).join(" ");
  for (const expected of ["ann bob", "ann bob cy dee"]) {
    assert.deepEqual([names(), stored().members.pageInfo.hasNextPage], [expected, true]);
    await fetch(operation, { id, count: 2, cursor: stored().members.pageInfo.endCursor });
  }
  assert.deepEqual([names(), stored().members.pageInfo.hasNextPage], ["ann bob cy dee eve", false]);

  await server.data(ann.token, `mutation { updateClub(id: "${id}", input: { name: "Go", visibility: PRIVATE }) { id } }`);
  assert.equal(stored().name, "Chess");
  await fetch(operation, { id, count: 3 });
  assert.deepEqual([stored().name, names()], ["Go", "ann bob cy"]);

  const outsider = clientOf((await server.signUp("finn")).token);
  assert.deepEqual(await outsider.fetch(operation, { id, count: 3 }), { node: null });
});
