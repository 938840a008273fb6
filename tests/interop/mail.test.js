// Mail goes to a real SMTP server, and its links are opened in a browser.

import assert from "node:assert/strict";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { after, test } from "node:test";
import { SMTPServer } from "smtp-server";
import { launch, newPage } from "./support/browser.js";
import { PASSWORD, eventually, serve } from "./support/clubgate.js";

/** @type {Map<string, string>} the last mail to each address */
const inboxes = new Map();
const smtp = new SMTPServer({
  disabledCommands: ["STARTTLS"],
  disableReverseLookup: true,
  allowInsecureAuth: true,
  closeTimeout: 100,
  onAuth({ username, password }, _, done) {
    if (username === "clubgate" && password === "p@ss word") done(null, { user: username });
    else done(new Error("wrong credentials"));
  },
  async onData(stream, { envelope }, done) {
    inboxes.set(envelope.rcptTo[0].address, await text(stream));
    done();
  },
});
await once(smtp.listen(0, "127.0.0.1"), "listening");
const { port } = /** @type {import("node:net").AddressInfo} */ (smtp.server.address());
const mailing = ["--mail-url", `smtp://clubgate:p%40ss%20word@127.0.0.1:${port}`];
const server = await serve(mailing);
const browser = await launch();
after(async () => {
  await browser.close();
  await server.stop();
  smtp.close();
});

/**
 * Opens the link in the mail to an address.
 * @param {import("node:test").TestContext} t
 * @param {string} address
 */
async function openMail(t, address) {
  const link = await eventually("the mail", () => inboxes.get(address)?.match(/http:\S+/)?.[0]);
  const { page, complaints } = await newPage(browser, t);
  await page.goto(link);
  /** Fills in fields by label, submits, and returns what the page then says. */
  const submit = async (/** @type {Record<string, string>} */ fields = {}) => {
    for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value);
    await page.getByRole("button").click();
    const said = await page.locator("#done:not(:empty), #failed:not(:empty)").innerText();
    assert.deepEqual(complaints, []);
    return said;
  };
  return { page, submit };
}

/**
 * Founds a club, invites someone as its treasurer, and returns a reader of its roster.
 * @param {string} founder
 * @param {string} name
 * @param {string} email
 */
async function invite(founder, name, email) {
  const { token } = await server.signUp(founder);
  const id = await server.found(token, name);
  const to = `clubId: "${id}", email: "${email}", roles: ["TREASURER"]`;
  await server.data(token, `mutation { inviteToClub(${to}) { token } }`);
  const roster = `{ club(id: "${id}") { members { nodes { roles user { displayName } } } } }`;
  return async () => (await server.data(token, roster)).club.members.nodes.slice(1);
}

test("the verification link works once, and only with the account's password", async (t) => {
  const ann = await server.signUp("ann");
  const isVerified = async () => (await server.data(ann.token, "{ me { verified } }")).me.verified;
  await server.data(ann.token, "mutation { requestEmailVerification }");
  const { page, submit } = await openMail(t, ann.email);
  assert.equal(await isVerified(), false);

  assert.match(await page.getByRole("main").innerText(), /If it was not you/);
  assert.match(await submit(), /Give the password/);
  assert.match(await submit({ password: "not the password" }), /not the password/);
  assert.equal(await isVerified(), false);

  assert.match(await submit({ password: PASSWORD }), /Your email is verified/);
  assert.equal(await isVerified(), true);
  await page.reload();
  assert.match(await submit(), /has been used/);
});

test("the verification page asks no password of someone signed in to that account", async (t) => {
  const [gus, hal] = [await server.signUp("gus"), await server.signUp("hal")];
  await server.data(gus.token, "mutation { requestEmailVerification }");
  const { page, submit } = await openMail(t, gus.email);
  const signIn = async (/** @type {string} */ email) => {
    const query = `mutation { signInWithCookie(email: "${email}", password: "${PASSWORD}") { id } }`;
    await page.request.post(`${server.url}/graphql`, { data: { query } });
    await page.reload();
    await page.getByLabel("password").waitFor({ state: "hidden" });
  };

  await signIn(hal.email);
  assert.match(await submit(), /Give the password/);
  assert.equal(await page.getByLabel("password").isVisible(), true);
  await signIn(gus.email);
  assert.match(await submit(), /Your email is verified/);
});

test("the link to a new address moves the account, and the old address is told", async (t) => {
  const ida = await server.signUp("ida");
  const me = async () => (await server.data(ida.token, "{ me { email verified } }")).me;
  await server.data(ida.token, `mutation { requestEmailChange(newEmail: "ida@example.net", password: "${PASSWORD}") }`);
  const { page, submit } = await openMail(t, "ida@example.net");
  assert.doesNotMatch(await eventually("the notice", () => inboxes.get(ida.email)), /token=/);
  assert.match(await submit({ password: "not the password" }), /not the password/);
  assert.deepEqual(await me(), { email: ida.email, verified: false });

  assert.match(await submit({ password: PASSWORD }), /Your email is changed/);
  assert.deepEqual(await me(), { email: "ida@example.net", verified: true });
  await page.reload();
  assert.match(await submit(), /has been used/);
});

test("where sign-up is closed, the invitation itself makes the account", async (t) => {
  const policy = '[rules]\n"Mutation.signUp" = "S_NO_ONE"\n"Mutation.signUpWithInvitation" = "S_EVERYONE"';
  const closed = await serve(["--demo", ...mailing], policy);
  t.after(closed.stop);
  /** @type {(email: string, password: string) => Promise<any>} */
  const signIn = async (email, password) =>
    (await closed.data(null, `mutation { signIn(email: "${email}", password: "${password}") { accessToken } }`)).signIn;
  const { accessToken } = await signIn("cleo@example.org", "demo-password");
  const id = await closed.found(accessToken, "Darts");
  await closed.data(accessToken, `mutation { inviteToClub(clubId: "${id}", email: "jo@example.org") { token } }`);

  const { page, submit } = await openMail(t, "jo@example.org");
  await page.getByLabel("I am new here").check();
  const said = await submit({ "Your name": "Jo", Email: "other@example.org", Password: PASSWORD });
  assert.match(said, /Sign in as jo@example\.org/);
  const jo = await signIn("jo@example.org", PASSWORD);
  const { club } = await closed.data(jo.accessToken, `{ club(id: "${id}") { viewerMembership { roles } } }`);
  assert.deepEqual(club.viewerMembership.roles, ["MEMBER"]);
});

test("the reset link sets a password that was typed twice", async (t) => {
  const { email } = await server.signUp("bob");
  const signsIn = async (/** @type {string} */ password) => {
    const query = `mutation { signIn(email: "${email}", password: "${password}") { expiresAt } }`;
    return !(await server.ask(null, query)).errors;
  };
  await server.data(null, `mutation { requestPasswordReset(email: "${email}") }`);
  const { submit } = await openMail(t, email);

  assert.match(await submit({ "New password": "a new secret", again: "a new secrte" }), /differ/);
  assert.equal(await signsIn(PASSWORD), true);
  assert.match(await submit({ again: "a new secret" }), /Your password is set/);
  assert.deepEqual([await signsIn(PASSWORD), await signsIn("a new secret")], [false, true]);
});

test("an invited newcomer makes an account and joins, and the club's name stays text", async (t) => {
  const joined = await invite("cleo", "<b>Chess</b> & Co", "dan@example.org");
  const { page, submit } = await openMail(t, "dan@example.org");
  await page.getByLabel("I am new here").check();
  assert.match(
    await submit({ "Your name": "Dan", Email: "dan@example.org", Password: PASSWORD }),
    /member of <b>Chess<\/b> & Co\./,
  );
  assert.deepEqual(await joined(), [{ roles: ["MEMBER", "TREASURER"], user: { displayName: "Dan" } }]);
});

test("an invited user joins with the right password only", async (t) => {
  const { email } = await server.signUp("eve");
  const joined = await invite("finn", "Rowing", email);
  const { submit } = await openMail(t, email);

  assert.match(await submit({ Email: email, Password: "not the password" }), /password/);
  assert.deepEqual(await joined(), []);
  assert.match(await submit({ Password: PASSWORD }), /member of Rowing/);
  assert.deepEqual(await joined(), [{ roles: ["MEMBER", "TREASURER"], user: { displayName: "eve" } }]);
});

test("a link that lost its token says so, and offers no form", async (t) => {
  const { page } = await newPage(browser, t);
  await page.goto(`${server.url}/reset-password`);
  assert.match(await page.getByRole("alert").innerText(), /incomplete/);
  assert.equal(await page.getByRole("button").count(), 0);
});
