/** The mutations that every server has to answer alike, and the rows that they have to leave. */

import type { Operation } from "../client.js";
import type { RowCounts } from "../data/database.js";
import { CLUB, id, plainMemberOf, STANDARD, USER } from "../data/population.js";
import { by, NEW_CLUB, write } from "../workloads.js";
import type { Case } from "./cases.js";

const EXPIRY = "2100-01-01T00:00:00Z";

const create = (name: string): Operation => ({
  query: "mutation ($input: CreateClubInput!) { createClub(input: $input) { name } }",
  variables: { input: { name } },
});

const assign = (club: number, role: string, user = plainMemberOf(club, STANDARD)): Operation => ({
  query: `mutation ($club: ID!, $user: ID!, $role: String!) {
    assignClubRoles(clubId: $club, userId: $user, roles: [$role], expiresAt: "${EXPIRY}") { roles }
  }`,
  variables: { club: id("c", club), user: id("u", user), role },
});

const REFUSED = {
  "create with no token": create(`${NEW_CLUB} anonymous`),
  "create as suspended": by(USER.suspended, create(`${NEW_CLUB} suspended`)),
  "create with a taken name": by(USER.outsider, create(" CLUB  0000001")),
  "assign as plainMember": by(USER.plainMember, assign(CLUB.roster, "MODERATOR")),
  "assign as secretary": by(USER.secretary, assign(CLUB.roster, "MODERATOR")),
  "assign as inactiveClubAdmin": by(USER.inactiveClubAdmin, assign(CLUB.roster, "MODERATOR")),
  "assign as another club's admin": by(USER.outsider, assign(CLUB.private, "MODERATOR")),
  "assign to someone who is no member": by(CLUB.roster, assign(CLUB.roster, "MODERATOR", USER.outsider)),
  "assign a system role": by(CLUB.roster, assign(CLUB.roster, "S_USER")),
  "give the last admin an expiry": by(CLUB.roster, assign(CLUB.roster, "ADMIN", CLUB.roster)),
};

export const WRITE_CASES: Case[] = [
  ...Object.entries(REFUSED).map(([name, call]) => ({ name, call, refused: true })),
  {
    name: "write as the club's admin",
    call: by(CLUB.small, write(CLUB.small, plainMemberOf(CLUB.small, STANDARD), "proof", EXPIRY)),
    values: { "assignClubRoles.roles": ["MEMBER", "MODERATOR"] },
    shown: ["createClub.id", "createClub.billingEmail"],
  },
  {
    name: "assign as moderator",
    call: by(USER.moderator, assign(CLUB.private, "TREASURER")),
    values: { "assignClubRoles.roles": ["MEMBER", "TREASURER"] },
  },
];

export const ROWS_WRITTEN: RowCounts = { clubs: 1, members: 1, grants: 3, audited: 3 };

/** Takes the changes back, for the next server. */
export const UNDO = [
  `DELETE FROM clubs WHERE name = '${NEW_CLUB} proof'`,
  `DELETE FROM club_grants WHERE expires_at = ${Date.parse(EXPIRY) * 1000}`,
];
