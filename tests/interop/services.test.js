// The manual's recipe for a second service, run as it is written.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { delimiter, dirname, resolve } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";
import { serve } from "./support/clubgate.js";

const page = await readFile(new URL("../../docs/services.md", import.meta.url), "utf8");
/** @param {string} language */
const blocks = (language) => page.split(`\`\`\`${language}\n`).slice(1).map((rest) => rest.split("```")[0]);

const server = await serve([], blocks("toml")[0]);
after(server.stop);

test("a service with a key finds who is in a club and what they may do", async () => {
  const [ann, sam] = [await server.signUp("ann"), await server.signUp("sam")];
  const club = await server.found(ann.token, "Chess");
  const add = `addClubMember(clubId: "${club}", userId: "${sam.id}", roles: "SECRETARY")`;
  await server.data(ann.token, `mutation { ${add} { id } }`);
  const PATH = dirname(resolve(String(process.env.CLUBGATE_BIN))) + delimiter + process.env.PATH;
  /** @param {string} script */
  const run = async (script) => {
    const options = { cwd: server.folder, env: { PATH, CLUB: club, CLUBGATE_POLICY: "policy.toml" } };
    const here = script.replace("http://127.0.0.1:4000", server.url);
    return JSON.parse((await promisify(execFile)("sh", ["-ec", here], options)).stdout).data;
  };
  const recipe = blocks("sh").join("");

  /** @type {{ club: any, roles: { scope: string, name: string, permissions: string[] }[] }} */
  const data = await run(recipe);
  const may = (/** @type {any} */ { user, roles }) => [
    user.displayName,
    data.roles.filter((it) => it.scope === "CLUB" && roles.includes(it.name)).flatMap((it) => it.permissions),
  ];
  assert.deepEqual(data.club.members.nodes.map(may), [
    ["ann", ["finances:manage", "members:manage", "members:moderate"]],
    ["sam", ["members:manage"]],
  ]);
  assert.equal((await run(recipe.replace(" --role ROSTER_READER", ""))).club.members, null);
});
