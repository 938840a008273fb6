/** Access tokens for the seeded sessions, signed with a key made for this run. */

import { randomBytes } from "node:crypto";
import { createSigner } from "fast-jwt";
import { id } from "./data/population.js";

export const JWT_SECRET = randomBytes(32).toString("hex");

const DAY = 86_400;

/** A valid token for the user, unless `claims` or `key` say otherwise. */
export function token(user: number, claims: object = {}, key = JWT_SECRET): string {
  const iat = Math.floor(Date.now() / 1000);
  const valid = { iss: "clubgate", aud: "clubgate", sub: id("u", user), sid: id("s", user), iat, exp: iat + DAY };
  return createSigner({ key, algorithm: "HS256" })({ ...valid, ...claims });
}
