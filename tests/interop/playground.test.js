import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { after, test } from "node:test";
import { MODULES, launch, newPage } from "./support/browser.js";
import { eventually, serve } from "./support/clubgate.js";

/** @typedef {import("playwright-core").Page} Page */

const demo = await serve(["--demo", "--playground-assets", MODULES]);
const plain = await serve([], '[rules]\n"Mutation.createClub" = "S_VERIFIED"');
const browser = await launch();
after(() => Promise.all([browser.close(), demo.stop(), plain.stop()]));

const isOutside = (/** @type {URL} */ url) => url.hostname !== "127.0.0.1";

/** The package, its version and the installed file that an asset's address names. */
function installed(/** @type {string} */ address) {
  const [, name, version, file] = /([\w-]+)@([\d.]+)\/(.+)$/.exec(address) ?? [];
  return { name, version, path: join(MODULES, name, file) };
}

/** Stands in for the CDN, with the installed files. */
function mirror(/** @type {Page} */ page, tampered = "") {
  return page.route(isOutside, async (route) => {
    const { path } = installed(route.request().url());
    const extra = tampered && path.endsWith(tampered) ? "/* changed */" : "";
    await route.fulfill({
      body: (await readFile(path, "utf8")) + extra,
      contentType: path.endsWith(".css") ? "text/css" : "text/javascript",
      headers: { "access-control-allow-origin": "*" },
    });
  });
}

/** Opens the playground, and returns its controls. */
async function open(/** @type {Page} */ page, url = demo.url) {
  await page.goto(url);
  // The editors draw only the lines in view, so their text is taken from their objects.
  const editor = (/** @type {string} */ pane) => page.locator(`${pane} .CodeMirror`).first();
  /** @type {(pane: string) => Promise<string>} */
  const textOf = (pane) => editor(pane).evaluate((/** @type {any} */ it) => it.CodeMirror.getValue());
  await editor(".result-window").waitFor({ state: "attached" });
  const shown = () => textOf(".result-window");
  return {
    shown,
    run: () => page.locator(".graphiql-execute-button").click(),
    viewAs: (/** @type {string} */ kind) => page.getByLabel(kind, { exact: true }).check(),
    /** Waits for a response that has this in it. */
    response: (/** @type {string} */ part) =>
      eventually(`a response with ${part}`, async () => {
        const text = await shown();
        return text.includes(part) && JSON.parse(text);
      }),
    async tab(/** @type {string} */ name) {
      await page.locator(".graphiql-tab-button", { hasText: name }).click();
      await eventually(name, async () => (await textOf(".graphiql-query-editor")).includes(` ${name}`));
      // GraphiQL settles on a tab a moment after it shows it.
      const settled = (/** @type {any} */ it) => it.CodeMirror.operationName;
      await eventually(name, async () => (await editor(".graphiql-query-editor").evaluate(settled)) === name);
    },
  };
}

test("switching the caller runs the query again, and email turns from null to a value", async (t) => {
  const { page, complaints } = await newPage(browser, t);
  const { run, viewAs, response } = await open(page);
  const tess = (/** @type {any} */ { data }) =>
    data.club.members.nodes.find((/** @type {any} */ it) => it.roles.includes("TREASURER")).user;

  await run();
  assert.deepEqual(tess(await response("cleo@")), { displayName: "Tess Tanaka", email: null });
  await page.locator("#redacted", { hasText: "User.email" }).waitFor();
  await viewAs("moderator");
  assert.equal(tess(await response("sam@")).email, "tess@example.org");
  await viewAs("member");
  assert.equal(tess(await response("User.email")).email, null);
  await viewAs("anonymous");
  assert.equal((await response("errors")).errors[0].extensions.code, "UNAUTHENTICATED");
  assert.deepEqual(complaints, []);
});

test("every example tab works as it is, the subscription too", async (t) => {
  const [first, second] = [await newPage(browser, t), await newPage(browser, t)];
  const [one, other] = [await open(first.page), await open(second.page)];
  assert.deepEqual(await first.page.locator(".graphiql-tab-button").allInnerTexts(), [
    "Roster",
    "CreateClub",
    "AssignRole",
    "ExplainDenial",
    "ClubEvents",
    "JoinRequests",
    "OwnFields",
  ]);

  await other.tab("ClubEvents");
  const subscribed = new Promise((resolve) =>
    second.page.on("websocket", (socket) =>
      socket.on("framesent", ({ payload }) => payload.includes("clubEvents") && resolve(true)),
    ),
  );
  await other.run();
  await subscribed;
  await one.run();
  assert.equal((await one.response("data")).data.club.name, "Chess Club");
  await one.tab("CreateClub");
  await one.run();
  const { createClub } = (await one.response("createClub")).data;
  assert.deepEqual(createClub.viewerMembership.roles, ["ADMIN", "MEMBER"]);
  await one.tab("ExplainDenial");
  await one.run();
  assert.equal((await one.response("reasons")).data.email.allowed, false);
  await one.tab("JoinRequests");
  await one.run();
  assert.equal((await one.response("joinRequests")).data.club.joinRequests.nodes[0].user.displayName, "Stan Stone");
  await one.tab("AssignRole");
  await one.run();
  const { assignClubRoles } = (await one.response("assignClubRoles")).data;
  assert.deepEqual(assignClubRoles.roles, ["MEMBER", "MODERATOR"]);

  assert.deepEqual((await other.response("clubEvents")).data.clubEvents, {
    kind: "MEMBER_ROLES_CHANGED",
    member: { roles: ["MEMBER", "MODERATOR"], user: { displayName: "Milo Marsh", email: null } },
  });
  await other.viewAs("stranger");
  await other.response("FORBIDDEN");
  assert.deepEqual([...first.complaints, ...second.complaints], []);
});

test("a reload keeps the open tab, with its variables", async (t) => {
  const { page } = await newPage(browser, t);
  await (await open(page)).tab("ExplainDenial");
  // GraphiQL stores its tabs after a pause.
  const stored = () => page.evaluate("Object.values(sessionStorage).join()");
  await eventually("the tabs", async () => String(await stored()).includes('"activeTabIndex":3'));
  const { run, response } = await open(page);
  await run();
  assert.equal((await response("reasons")).data.billing.allowed, true);
  assert.equal(await page.locator(".graphiql-tab-button").count(), 7);
});

test("switching the caller never runs a mutation", async (t) => {
  const { page } = await newPage(browser, t);
  const { run, viewAs, tab, response, shown } = await open(page);
  let mutations = 0;
  page.on("request", (request) => request.postData()?.includes("assignClubRoles") && mutations++);
  await tab("AssignRole");
  await viewAs("stranger");
  await run();
  await response("FORBIDDEN");

  await viewAs("admin");
  await eventually("the stranger's response to go", async () => (await shown()) === "");
  await tab("Roster");
  await run();
  await response("Chess Club");
  assert.equal(mutations, 1);
});

test("outside the demo there is no switch, and a typed header says who asks", async (t) => {
  const { token } = await plain.signUp("ann");
  const { page, complaints } = await newPage(browser, t);
  await mirror(page);
  const { run, tab, response } = await open(page, plain.url);
  assert.equal(await page.getByRole("radio").count(), 0);
  await tab("CreateClub");
  await run();
  await response("UNAUTHENTICATED");

  await page.getByRole("button", { name: "Headers" }).click();
  await page.locator(".graphiql-editor-tool .CodeMirror:visible").click();
  await page.keyboard.insertText(JSON.stringify({ Authorization: `Bearer ${token}` }));
  await run();
  assert.equal((await response("FORBIDDEN")).errors[0].extensions.rule, "S_VERIFIED");
  assert.deepEqual(complaints, []);
});

test("the pinned versions and hashes are those of the installed files", async () => {
  const html = await (await fetch(plain.url)).text();
  const pins = [...html.matchAll(/="(\S+)" integrity="(\S+)"/g)];
  assert.equal(pins.length, 5);
  for (const [, address, integrity] of pins) {
    const { name, version, path } = installed(address);
    const manifest = JSON.parse(await readFile(join(MODULES, name, "package.json"), "utf8"));
    const hash = createHash("sha384").update(await readFile(path));
    assert.deepEqual([version, integrity], [manifest.version, `sha384-${hash.digest("base64")}`]);
  }
});

test("of the assets folder, only the pinned files are served", async () => {
  const status = async (/** @type {string} */ file) =>
    (await fetch(`${demo.url}/assets/graphiql@4.1.2/${file}`, { method: "HEAD" })).status;
  assert.deepEqual([await status("dist/style.css"), await status("package.json")], [200, 404]);
});

/** @type {Record<string, (page: Page) => Promise<unknown>>} */
const outages = {
  "are blocked": (page) => page.route(isOutside, (route) => route.abort()),
  "never arrive": (page) => page.route(isOutside, () => {}),
  "have a changed script": (page) => mirror(page, "index.umd.js"),
  "have a changed stylesheet": (page) => mirror(page, "style.css"),
};
for (const [what, arrange] of Object.entries(outages)) {
  test(`when the assets ${what}, the page says what to do`, async (t) => {
    const { page } = await newPage(browser, t);
    await arrange(page);
    await page.goto(plain.url, { waitUntil: what === "never arrive" ? "commit" : "load" });
    await page.getByText("--playground-assets").waitFor();
    assert.match(await page.getByRole("main").innerText(), /npm install .*graphiql@4\.1\.2/);
  });
}

test("/policy needs no other file, marks a replaced rule, and keeps its header in view", async (t) => {
  const { page, complaints } = await newPage(browser, t);
  /** @type {string[]} */
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(`${plain.url}/policy`);
  const replaced = page.getByRole("row").filter({ hasText: "replaced" });
  assert.match(await replaced.innerText(), /^Mutation\.createClub\s+S_VERIFIED replaced/);

  await page.getByRole("row").last().scrollIntoViewIfNeeded();
  assert.equal((await page.getByRole("columnheader", { name: "anonymous" }).boundingBox())?.y, 0);
  assert.deepEqual([requests, complaints], [[`${plain.url}/policy`], []]);
});
