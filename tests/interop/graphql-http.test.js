import assert from "node:assert/strict";
import { test } from "node:test";
import { serverAudits } from "graphql-http";
import { serve } from "./support/clubgate.js";

test("the GraphQL over HTTP audit passes 61 of 61", async (t) => {
  const server = await serve();
  t.after(server.stop);
  const audits = serverAudits({ url: server.endpoint });
  const failures = [];
  for (const audit of audits) {
    const result = await audit.fn();
    if (result.status !== "ok") failures.push(`${result.id} ${result.name}: ${result.reason}`);
  }
  assert.deepEqual(failures, []);
  assert.equal(audits.length, 61);
});
