// A person signs in at a real OpenID provider, by the authorization code flow with PKCE.
// clubgate is told only the issuer's name, and finds its keys through discovery.

import assert from "node:assert/strict";
import { createHash, generateKeyPairSync, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, test } from "node:test";
import Provider from "oidc-provider";
import { serve } from "./support/clubgate.js";

const listener = createServer().listen(0, "127.0.0.1");
await once(listener, "listening");
after(() => listener.close().closeAllConnections());
const { port } = /** @type {import("node:net").AddressInfo} */ (listener.address());
const issuer = `http://127.0.0.1:${port}`;
const client = { client_id: "club-app", redirect_uri: `${issuer}/back-in-the-app` };

const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const provider = new Provider(issuer, {
  clients: [
    {
      client_id: client.client_id,
      redirect_uris: [client.redirect_uri],
      token_endpoint_auth_method: "none",
    },
  ],
  jwks: { keys: [privateKey.export({ format: "jwk" })] },
  cookies: { keys: [randomBytes(32).toString("hex")] },
  ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
  findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  extraTokenClaims(_, token) {
    const name = "accountId" in token ? token.accountId : "";
    const groups = name === "mona" ? ["club-staff"] : ["ADMIN"];
    return { name, email: `${name}@example.org`, email_verified: name === "mona", groups };
  },
  features: {
    resourceIndicators: {
      getResourceServerInfo: (_, audience) => ({ audience, scope: "api", accessTokenFormat: "jwt" }),
    },
  },
});
listener.on("request", provider.callback());

const server = await serve(
  [],
  `[[issuers]]
  issuer = "${issuer}"
  audience = "urn:clubgate"
  algorithms = ["RS256"]
  verified_claim = "/email_verified"
  roles_claim = "/groups"
  role_map = { club-staff = "MODERATOR" }`,
);
after(server.stop);

/**
 * Does what a browser would: follows redirects, keeps cookies, and submits the two forms.
 * @param {string} login
 * @returns {Promise<string>} an access token for `resource`
 */
async function signIn(login, resource = "urn:clubgate") {
  const cookies = new Map();
  /** @type {(url: string, form?: Record<string, string>) => Promise<string>} */
  const visit = async (url, form) => {
    const response = await fetch(url, {
      redirect: "manual",
      headers: { cookie: [...cookies.values()].join("; ") },
      ...(form && { method: "POST", body: new URLSearchParams(form) }),
    });
    for (const line of response.headers.getSetCookie()) {
      cookies.set(line.split("=")[0], line.split(";")[0]);
    }
    assert(response.status < 400, await response.text());
    const location = response.headers.get("location");
    if (!location) return url;
    return location.startsWith(client.redirect_uri) ? location : visit(new URL(location, url).href);
  };

  const code_verifier = randomBytes(32).toString("base64url");
  const request = new URLSearchParams({
    ...client,
    resource,
    response_type: "code",
    scope: "openid api",
    code_challenge: createHash("sha256").update(code_verifier).digest("base64url"),
    code_challenge_method: "S256",
  });
  const loginForm = await visit(`${issuer}/auth?${request}`);
  const consentForm = await visit(loginForm, { prompt: "login", login, password: "any" });
  const code = new URL(await visit(consentForm, { prompt: "consent" })).searchParams.get("code");
  assert(code);
  const grant = { ...client, resource, code, code_verifier, grant_type: "authorization_code" };
  const issued = await fetch(`${issuer}/token`, { method: "POST", body: new URLSearchParams(grant) });
  return (await issued.json()).access_token;
}

const ME = "{ me { id displayName email verified roles } }";

test("a user is created on first sight, with mapped roles, and is the same next time", async () => {
  const { me } = await server.data(await signIn("mona"), ME);
  assert.deepEqual(me, {
    id: me.id,
    displayName: "mona",
    email: "mona@example.org",
    verified: true,
    roles: ["MODERATOR", "USER"],
  });
  assert.deepEqual(await server.data(await signIn("mona"), ME), { me });
});

test("a group that is not mapped gives no role", async () => {
  const { me } = await server.data(await signIn("olaf"), ME);
  assert.deepEqual([me.displayName, me.verified, me.roles], ["olaf", false, ["USER"]]);
});

test("the same provider's token for another audience is refused", async () => {
  const { errors } = await server.ask(await signIn("mona", "urn:another-api"), ME);
  assert.deepEqual(errors[0].extensions, { code: "UNAUTHENTICATED", reason: "INVALID_TOKEN" });
  assert.match(errors[0].message, /aud/);
});
