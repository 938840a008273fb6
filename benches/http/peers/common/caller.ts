/** Who is calling. Verified signatures are cached; sessions and roles never are. */

import { createVerifier } from "fast-jwt";
import { type Connection, idColumn, now, pool, prepared, rolesInForce } from "./database.js";
import { refusal } from "./errors.js";
import type { Caller, User } from "./model.js";
import { appPowers, held } from "./roles.js";

const verify = createVerifier({
  key: process.env.JWT_SECRET ?? "",
  algorithms: ["HS256"],
  allowedIss: "clubgate",
  allowedAud: "clubgate",
  requiredClaims: ["iss", "aud", "sub", "sid", "exp"],
  cache: 10_000,
});

const selectCaller = prepared<User & { granted: string | null }>(
  "caller",
  `SELECT ${idColumn("u.id", "id")}, u.display_name AS "displayName", u.created_at AS "createdAt", u.email, u.phone,
     u.verified, ${idColumn("u.created_by", "createdBy")},
     ${rolesInForce("app_grants", "g.user_id = u.id")} AS granted
   FROM sessions s JOIN users u ON u.id = s.user_id
   WHERE s.id = $2::uuid AND s.user_id = $3::uuid AND s.expires_at > $1`,
);

export async function loadCaller(connection: Connection, sessionId: string, userId: string): Promise<Caller | null> {
  const [user] = await selectCaller(connection, now(), sessionId, userId);
  if (!user) return null;
  const roles = held("USER", user.granted);
  return { user, sessionId, roles, powers: appPowers(roles) };
}

/** Missing or bad credentials make an anonymous caller. */
export async function authenticate(authorization: string | undefined): Promise<Caller | null> {
  if (!authorization?.startsWith("Bearer ")) return null;
  let claims;
  try {
    claims = verify(authorization.slice("Bearer ".length)) as { sub: string; sid: string };
  } catch {
    return null;
  }
  return loadCaller(pool, claims.sid, claims.sub);
}

/** Passes a caller who is signed in, is not suspended and holds the app role. */
export function admit(caller: Caller | null, role = "USER"): Caller {
  if (!caller) throw refusal("UNAUTHENTICATED", "Sign in first.");
  if (caller.powers.has("SUSPENDED")) throw refusal("FORBIDDEN", "This account is suspended.");
  if (!caller.powers.has(role)) throw refusal("FORBIDDEN", `This takes ${role}.`);
  return caller;
}
