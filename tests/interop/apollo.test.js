import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { after, test } from "node:test";
import { ApolloClient, CombinedGraphQLErrors, HttpLink, InMemoryCache, gql } from "@apollo/client";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { createClient } from "graphql-ws";
import WebSocket from "ws";
import { serve } from "./support/clubgate.js";

const server = await serve();
after(server.stop);
const [ann, bob] = [await server.signUp("ann"), await server.signUp("bob")];

/** @param {import("@apollo/client").ApolloLink} link */
const clientOn = (link) => new ApolloClient({ link, cache: new InMemoryCache() });

/** @param {string} token */
const http = (token, send = fetch) =>
  new HttpLink({ uri: server.endpoint, headers: { authorization: `Bearer ${token}` }, fetch: send });

test("a query gives null for a hidden field, with no error", async () => {
  const request = { query: gql`{ user(id: "${ann.id}") { id email } }` };
  const user = { __typename: "User", id: ann.id };
  assert.deepEqual(await clientOn(http(bob.token)).query(request), {
    data: { user: { ...user, email: null } },
  });
  assert.deepEqual(await clientOn(http(ann.token)).query(request), {
    data: { user: { ...user, email: ann.email } },
  });
});

test("a mutation updates the cache, and a denied one rejects with its code", async () => {
  const id = await server.found(ann.token, "Chess");
  const query = gql`{ club(id: "${id}") { id name } }`;
  const mutation = gql`mutation { updateClub(id: "${id}", input: { name: "Go" }) { id name } }`;
  const named = (/** @type {string} */ name) => ({ club: { __typename: "Club", id, name } });

  await assert.rejects(
    clientOn(http(bob.token)).mutate({ mutation }),
    (error) => CombinedGraphQLErrors.is(error) && error.errors[0].extensions?.code === "FORBIDDEN",
  );
  const client = clientOn(http(ann.token));
  assert.deepEqual((await client.query({ query })).data, named("Chess"));
  await client.mutate({ mutation });
  assert.deepEqual(client.readQuery({ query }), named("Go"));
});

test("a persisted query is sent once, and then runs by hash as whoever asks", async () => {
  /** @type {string[]} */
  const sent = [];
  /** @type {typeof fetch} */
  const recording = (url, init) => {
    const hasText = String(init?.body ?? decodeURIComponent(String(url))).includes("email");
    sent.push(`${init?.method} ${hasText ? "text" : "hash"}`);
    return fetch(url, init);
  };
  const sha256 = (/** @type {string} */ text) => createHash("sha256").update(text).digest("hex");
  for (const { token, email } of [ann, bob]) {
    const link = new PersistedQueryLink({ sha256, useGETForHashedQueries: true });
    const client = clientOn(link.concat(http(token, recording)));
    const { data } = await client.query({ query: gql`query Mine { me { email } }` });
    assert.deepEqual(data, { me: { __typename: "User", email } });
  }
  assert.deepEqual(sent, ["GET hash", "POST text", "GET hash"]);
});

test("a subscription delivers events", async (t) => {
  const id = await server.found(ann.token, "Rowing");
  const socket = createClient({
    url: server.socketUrl,
    webSocketImpl: WebSocket,
    connectionParams: { authorization: `Bearer ${ann.token}` },
  });
  t.after(() => socket.dispose());
  /** @type {unknown[]} */
  const events = [];
  const subscription = clientOn(new GraphQLWsLink(socket))
    .subscribe({ query: gql`subscription { clubEvents(clubId: "${id}") { kind } }` })
    .subscribe((event) => events.push(event));
  await server.changeUntil(ann.token, id, () => events.length);
  subscription.unsubscribe();
  assert.deepEqual(events[0], {
    data: { clubEvents: { __typename: "ClubEvent", kind: "CLUB_UPDATED" } },
  });
});
