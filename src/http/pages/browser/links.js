// Sends the form of a page that a mail links to. The form's id says which page this is.

const token = new URLSearchParams(location.search).get("token")?.trim();
const form = /** @type {HTMLFormElement} */ (document.querySelector("form"));
const button = /** @type {HTMLButtonElement} */ (form.querySelector("button"));

/** @param {string} name */
const input = (name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));

/** @param {unknown} error */
const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * @param {"done" | "failed"} outcome
 * @param {string} text
 */
function say(outcome, text) {
  document.getElementById(outcome)?.replaceChildren(text);
}

/**
 * Returns `data`, or throws words for the reader.
 * @param {string} query
 * @param {object} variables
 * @param {string} [accessToken]
 * @param {RequestCredentials} [credentials] by default no cookie goes along: the form says who acts
 */
async function call(query, variables, accessToken, credentials = "omit") {
  const headers = new Headers({ "content-type": "application/json" });
  if (accessToken) headers.set("authorization", `Bearer ${accessToken}`);
  const body = JSON.stringify({ query, variables });
  const reply = await fetch("graphql", { method: "POST", credentials, headers, body })
    .then((response) => response.json())
    .catch(() => ({}));
  const error = reply.errors?.[0];
  if (error?.extensions?.code === "NOT_FOUND" || error?.extensions?.field === "token") {
    throw new Error("This link has been used or is no longer valid. Ask for a new one.");
  }
  if (error || !reply.data) {
    throw new Error(error?.message ?? "The server did not answer. Try again shortly.", {
      cause: error?.extensions?.code,
    });
  }
  return reply.data;
}

/** @param {boolean} asks */
const askForPassword = (asks) => input("password").closest("label")?.toggleAttribute("hidden", !asks);

/** Someone who is signed in needs no password, unless it turns out to be to another account. */
async function spareThePassword() {
  const { isSignedIn } = await call('{ isSignedIn: authorize(rule: "S_USER") }', {}, "", "same-origin");
  if (isSignedIn && !input("password").value) askForPassword(false);
}

/**
 * Spends the token, with the password or the cookie that shows whose account it is.
 * @param {string} mutation
 */
async function spendAsOwner(mutation) {
  await call(
    `mutation($token: String!, $password: String!) { ${mutation}(token: $token, password: $password) }`,
    { token, password: input("password").value },
    "",
    "same-origin",
  ).catch((error) => {
    askForPassword(true);
    throw error;
  });
}

async function verifyEmail() {
  await spendAsOwner("verifyEmail");
  return "Your email is verified. You can close this page.";
}

async function confirmEmail() {
  await spendAsOwner("confirmEmailChange");
  return "Your email is changed. Sign in with this address from now on.";
}

async function resetPassword() {
  const password = input("password").value;
  if (password !== input("repeated").value) throw new Error("The two passwords differ.");
  await call(
    `mutation($token: String!, $password: String!) {
      resetPassword(token: $token, newPassword: $password)
    }`,
    { token, password },
  );
  return "Your password is set. You can sign in with it now.";
}

const isNewcomer = () => input("account").value === "new";

function showAccountFields() {
  const name = input("displayName");
  name.disabled = !isNewcomer();
  name.closest("label")?.toggleAttribute("hidden", name.disabled);
  input("password").autocomplete = isNewcomer() ? "new-password" : "current-password";
}

/** @returns {Promise<string>} an access token */
async function startSession() {
  const account = { email: input("email").value, password: input("password").value };
  const { session } = isNewcomer()
    ? await call(
        "mutation($input: SignUpInput!) { session: signUp(input: $input) { accessToken } }",
        { input: { ...account, displayName: input("displayName").value } },
      )
    : await call(
        `mutation($email: String!, $password: String!) {
          session: signIn(email: $email, password: $password) { accessToken }
        }`,
        account,
      );
  return session.accessToken;
}

/** Where sign-up is closed, the invitation itself may make the account. */
async function signUpWithInvitation() {
  const { session } = await call(
    `mutation($token: String!, $name: String!, $password: String!) {
      session: signUpWithInvitation(token: $token, displayName: $name, password: $password) {
        accessToken
        user { email }
      }
    }`,
    { token, name: input("displayName").value, password: input("password").value },
  );
  await call("mutation { signOut }", {}, session.accessToken).catch(() => {});
  return `You have joined the club. Sign in as ${session.user.email ?? "the invited address"} from now on.`;
}

async function acceptInvitation() {
  const accessToken = await startSession().catch((error) => {
    if (isNewcomer() && ["FORBIDDEN", "UNAUTHENTICATED"].includes(error.cause)) return null;
    throw error;
  });
  if (accessToken === null) return signUpWithInvitation();
  try {
    const { member } = await call(
      "mutation($token: String!) { member: acceptInvitation(token: $token) { club { name } } }",
      { token },
      accessToken,
    );
    return `You are now a member of ${member.club.name}. You can close this page.`;
  } catch (error) {
    if (!isNewcomer()) throw error;
    // The account exists now, so another try must sign in.
    input("account").value = "existing";
    showAccountFields();
    throw new Error(`Your account was made, but you have not joined. ${messageOf(error)}`, {
      cause: error,
    });
  } finally {
    // No one else has this session's tokens, so a failure to end it harms nothing.
    await call("mutation { signOut }", {}, accessToken).catch(() => {});
  }
}

/** @type {Record<string, () => Promise<string>>} */
const actions = {
  "verify-email": verifyEmail,
  "confirm-email": confirmEmail,
  "reset-password": resetPassword,
  "accept-invitation": acceptInvitation,
};

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  button.disabled = true;
  say("failed", "");
  try {
    say("done", await actions[form.id]());
    form.hidden = true;
  } catch (error) {
    say("failed", messageOf(error));
  }
  button.disabled = false;
});

if (input("account")) {
  form.addEventListener("change", showAccountFields);
  showAccountFields();
}
if (["verify-email", "confirm-email"].includes(form.id)) spareThePassword().catch(() => askForPassword(true));
if (!token) {
  form.hidden = true;
  say("failed", "This link is incomplete. Copy the whole address from the mail.");
}
