import assert from "node:assert/strict";
import { after, test } from "node:test";
import { createClient } from "graphql-ws";
import WebSocket from "ws";
import { eventually, serve } from "./support/clubgate.js";

const EVENTS = "subscription($id: ID!) { clubEvents(clubId: $id) { kind club { billingEmail } } }";

const server = await serve();
after(server.stop);
const [ann, bob] = [await server.signUp("ann"), await server.signUp("bob")];

/**
 * @param {import("node:test").TestContext} t
 * @param {string | null} token
 */
function connect(t, token) {
  const client = createClient({
    url: server.socketUrl,
    webSocketImpl: WebSocket,
    connectionParams: token ? { authorization: `Bearer ${token}` } : undefined,
    retryAttempts: 0,
  });
  t.after(() => client.dispose());
  return client;
}

/**
 * @param {import("graphql-ws").Client} client
 * @param {string} query
 */
function follow(client, query, variables = {}) {
  /** @type {{ results: any[], hasEnded: boolean }} */
  const stream = { results: [], hasEnded: false };
  client.subscribe(
    { query, variables },
    {
      next: (result) => stream.results.push(result),
      complete: () => (stream.hasEnded = true),
      error(errors) {
        stream.results.push({ errors });
        stream.hasEnded = true;
      },
    },
  );
  return stream;
}

/** @param {ReturnType<typeof follow>} stream */
async function lastOf(stream) {
  await eventually("the stream to end", () => stream.hasEnded);
  return stream.results.at(-1);
}

test("a query runs as the caller of connection_init", async (t) => {
  const query = "{ me { email } }";
  assert.deepEqual(await lastOf(follow(connect(t, ann.token), query)), {
    data: { me: { email: ann.email } },
  });
  const refused = await lastOf(follow(connect(t, null), query));
  assert.equal(refused.errors[0].extensions.code, "UNAUTHENTICATED");
});

test("events are filtered for each subscriber, and end with the membership", async (t) => {
  const id = await server.found(ann.token, "Chess");
  const seat = `(clubId: "${id}", userId: "${bob.id}")`;
  const refused = await lastOf(follow(connect(t, bob.token), EVENTS, { id }));
  assert.equal(refused.errors[0].extensions.code, "FORBIDDEN");

  await server.data(ann.token, `mutation { addClubMember${seat} { id } }`);
  const [admin, member] = [ann, bob].map(({ token }) => follow(connect(t, token), EVENTS, { id }));
  await server.changeUntil(ann.token, id, () => admin.results.length && member.results.length);
  assert.deepEqual(admin.results[0], {
    data: { clubEvents: { kind: "CLUB_UPDATED", club: { billingEmail: "bills@example.org" } } },
  });
  assert.deepEqual(member.results[0], {
    data: { clubEvents: { kind: "CLUB_UPDATED", club: { billingEmail: null } } },
    extensions: { redacted: ["Club.billingEmail"] },
  });

  await server.data(ann.token, `mutation { removeClubMember${seat} }`);
  assert.equal((await lastOf(member)).errors[0].extensions.code, "FORBIDDEN");
  await eventually("the admin to hear of it", () =>
    admin.results.some(({ data }) => data.clubEvents.kind === "MEMBER_REMOVED"),
  );
  assert.equal(admin.hasEnded, false);
});

test("an invalid operation fails alone, and the socket carries on", async (t) => {
  const id = await server.found(ann.token, "Rowing");
  const client = connect(t, ann.token);
  const events = follow(client, EVENTS, { id });
  const invalid = await lastOf(follow(client, "subscription { nope }"));
  assert.equal(invalid.errors[0].extensions.code, "GRAPHQL_VALIDATION_FAILED");
  await server.changeUntil(ann.token, id, () => events.results.length);
  assert.equal(events.results[0].data.clubEvents.kind, "CLUB_UPDATED");
});
