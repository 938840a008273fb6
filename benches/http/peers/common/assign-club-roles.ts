/** One transaction locks the club, checks the rule, then writes the grants and the audit entry. */

import { v7 as newId } from "uuid";
import { type Connection, inSteps, now, onSqlite, prepared, rolesInForce, transaction } from "./database.js";
import { refusal } from "./errors.js";
import { clubRoles, uuid } from "./input.js";
import { MEMBER_COLUMNS, type MemberRow, toMember } from "./members.js";
import type { Caller, Member } from "./model.js";
import { appPowers, clubPowers, held, NO_POWERS, type Powers } from "./roles.js";

export interface AssignClubRolesArgs {
  clubId: string;
  userId: string;
  roles: string[];
  expiresAt?: number | null;
}

/** On SQLite the transaction holds the only lock there is. */
const lockClub = prepared<{ isPrivate: boolean }>(
  "lock-club",
  `SELECT is_private AS "isPrivate" FROM clubs WHERE id = $1::uuid ${onSqlite ? "" : "FOR NO KEY UPDATE"}`,
);

const selectStanding = prepared<{ isMember: boolean; app: string | null; club: string | null }>(
  "standing",
  `SELECT EXISTS (SELECT 1 FROM members WHERE club_id = $3::uuid AND user_id = s.user_id) AS "isMember",
     ${rolesInForce("app_grants", "g.user_id = s.user_id")} AS app,
     ${rolesInForce("club_grants", "g.club_id = $3::uuid AND g.user_id = s.user_id")} AS club
   FROM sessions s WHERE s.id = $2::uuid AND s.expires_at > $1`,
);

const upsertAtOnce = prepared<MemberRow>(
  "assign-club-roles",
  `WITH m AS (
     SELECT * FROM members WHERE club_id = $2 AND user_id = $3
   ), grants AS (
     INSERT INTO club_grants (club_id, user_id, role, active, expires_at)
     SELECT club_id, user_id, unnest($4::text[]), true, $5 FROM m
     ON CONFLICT (club_id, user_id, role) DO UPDATE SET active = true, starts_at = NULL, expires_at = $5
   ), audit AS (
     INSERT INTO audit_entries (id, at, action, allowed, actor_id, target_user_id, club_id, roles, fields, event)
     SELECT $6, $1, 'Mutation.assignClubRoles', true, $7, user_id, club_id, array_to_string($4::text[], ' '), '',
       'MEMBER_ROLES_CHANGED' FROM m
   )
   SELECT ${MEMBER_COLUMNS} FROM m JOIN users u ON u.id = m.user_id`,
);

const STEPS = [
  `SELECT ${MEMBER_COLUMNS} FROM members m JOIN users u ON u.id = m.user_id
   WHERE m.club_id = $2::uuid AND m.user_id = $3::uuid`,
  `INSERT INTO club_grants (club_id, user_id, role, active, expires_at)
   SELECT $2::uuid, $3::uuid, value, true, $5 FROM json_each($4) WHERE true
   ON CONFLICT (club_id, user_id, role) DO UPDATE SET active = true, starts_at = NULL, expires_at = $5`,
  `INSERT INTO audit_entries (id, at, action, allowed, actor_id, target_user_id, club_id, roles, fields, event)
   SELECT $6::uuid, $1, 'Mutation.assignClubRoles', true, $7::uuid, $3::uuid, $2::uuid,
     coalesce(string_agg(value, ' '), ''), '', 'MEMBER_ROLES_CHANGED' FROM json_each($4)`,
];

/** Returns the member with the roles held before the change. */
const upsertGrants = onSqlite ? inSteps<MemberRow>("assign-club-roles", STEPS) : upsertAtOnce;

const selectStandingAdmin = prepared(
  "standing-admin",
  `SELECT 1 FROM club_grants a
   WHERE a.club_id = $2::uuid AND a.role = 'ADMIN' AND a.active AND a.expires_at IS NULL
     AND coalesce(a.starts_at <= $1, true)
     AND ${rolesInForce("app_grants", "g.user_id = a.user_id AND g.role = 'SUSPENDED'")} IS NULL
   LIMIT 1`,
);

/** Locks the club, judges `club:ADMIN | MODERATOR` on what is stored then, and returns the caller's club powers. */
async function lockAndCheck(client: Connection, caller: Caller, clubId: string): Promise<Powers> {
  const [club] = await lockClub(client, clubId);
  const [standing] = await selectStanding(client, now(), caller.sessionId, clubId);
  if (!standing) throw refusal("UNAUTHENTICATED", "Sign in first.");
  const app = appPowers(held("USER", standing.app));
  if (!club || (club.isPrivate && !standing.isMember && !app.has("MODERATOR"))) {
    throw refusal("NOT_FOUND", "There is no such club.");
  }
  const viewer = standing.isMember ? clubPowers(held("MEMBER", standing.club)) : NO_POWERS;
  if (app.has("SUSPENDED") || !(viewer.has("ADMIN") || app.has("MODERATOR"))) {
    throw refusal("FORBIDDEN", "This takes club:ADMIN | MODERATOR.");
  }
  return viewer;
}

export function assignClubRoles(caller: Caller, args: AssignClubRolesArgs): Promise<Member> {
  const [clubId, userId, roles] = [uuid(args.clubId), uuid(args.userId), clubRoles(args.roles)];
  const expiresAt = args.expiresAt ?? null;
  if (expiresAt !== null && expiresAt <= now()) throw refusal("BAD_USER_INPUT", "Give an expiry in the future.");

  return transaction(async (client) => {
    const viewer = await lockAndCheck(client, caller, clubId);
    const [row] = await upsertGrants(client, now(), clubId, userId, roles, expiresAt, newId(), caller.user.id);
    if (!row) throw refusal("NOT_FOUND", "There is no such member.");
    if (expiresAt !== null && roles.includes("ADMIN")) {
      const admins = await selectStandingAdmin(client, now(), clubId);
      if (admins.length === 0) throw refusal("LAST_ADMIN", "The club needs an admin with no expiry.");
    }
    const member = toMember(row, viewer);
    member.roles = [...new Set([...member.roles, ...roles])].sort();
    return member;
  });
}
