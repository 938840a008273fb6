/** The calls that every server has to answer alike. Each also pins values, so that agreeing on nothing fails. */

import type { Call } from "../client.js";
import { CLUB, id, plainMemberOf, STANDARD, USER } from "../data/population.js";
import { token } from "../tokens.js";
import { by, clubs, me, roster } from "../workloads.js";

export interface Case {
  name: string;
  call: Call;
  /** Whether the answer has errors. */
  refused?: boolean;
  /** Values by path in `data`. */
  values?: Record<string, unknown>;
  /** Paths in `data` that are not null, and paths that are. */
  shown?: string[];
  hidden?: string[];
}

const BAD_TOKENS = {
  "no token": undefined,
  "a token signed with another key": token(USER.admin, {}, "another key".repeat(4)),
  "an expired token": token(USER.admin, { iat: 1_600_000_000, exp: 1_600_000_900 }),
  "a token for another audience": token(USER.admin, { aud: "elsewhere" }),
  "an ended session": token(USER.admin, { sid: id("s", plainMemberOf(0, STANDARD)) }),
  "an expired session": token(USER.sessionExpired),
  "a suspended user": token(USER.suspended),
};

const refusals = Object.entries(BAD_TOKENS).flatMap(([who, token]) =>
  Object.entries({ me, roster: roster(), clubs }).map(([what, operation]) => ({
    name: `${what} with ${who}`,
    call: { ...operation, token },
    refused: true,
  })),
);

function ownAccount(user: keyof typeof USER, roles: string[]): Case {
  return { name: `me as ${user}`, call: by(USER[user], me), values: { "me.roles": roles }, shown: ["me.phone"] };
}

const FOUNDER = "club.members.nodes.0";
const RESTRICTED = {
  billing: "club.billingEmail",
  founderNotes: "club.founderNotes",
  contact: `${FOUNDER}.contactEmail`,
  dues: `${FOUNDER}.duesPaidUntil`,
  note: `${FOUNDER}.note`,
  email: `${FOUNDER}.user.email`,
  phone: `${FOUNDER}.user.phone`,
};

/** The user reads the whole roster, and of the restricted fields only those named. */
function readsRoster(user: keyof typeof USER, ...fields: (keyof typeof RESTRICTED)[]): Case {
  const shown = fields.map((field) => RESTRICTED[field]);
  return {
    name: `roster as ${user}`,
    call: by(USER[user], roster()),
    values: { "club.members.nodes.length": 100, "club.members.pageInfo.hasNextPage": false },
    shown,
    hidden: Object.values(RESTRICTED).filter((path) => !shown.includes(path)),
  };
}

function missesRoster(user: keyof typeof USER): Case {
  return { name: `roster as ${user}`, call: by(USER[user], roster()), shown: ["club.name"], hidden: ["club.members"] };
}

export const READ_CASES: Case[] = [
  ...refusals,

  ownAccount("plainMember", ["USER"]),
  ownAccount("admin", ["ADMIN", "USER"]),
  ownAccount("moderator", ["MODERATOR", "USER"]),
  ownAccount("expiredModerator", ["USER"]),
  ownAccount("onceSuspended", ["USER"]),

  readsRoster("plainMember"),
  readsRoster("creator"),
  readsRoster("secretary", "contact", "note"),
  readsRoster("treasurer", "billing", "dues"),
  readsRoster("clubModerator", "note"),
  readsRoster("expiredSecretary"),
  readsRoster("futureTreasurer"),
  readsRoster("inactiveClubAdmin"),
  readsRoster("moderator", "email"),
  readsRoster("admin", "email", "billing"),
  missesRoster("outsider"),
  missesRoster("expiredModerator"),
  missesRoster("futureModerator"),
  missesRoster("inactiveModerator"),
  { name: "roster as its founder", call: by(CLUB.roster, roster()), shown: Object.values(RESTRICTED) },
  { name: "roster as unverified", call: by(USER.unverified, roster()), hidden: ["club.contactEmail"] },

  { name: "a private club as outsider", call: by(USER.outsider, roster(CLUB.private)), hidden: ["club"] },
  { name: "a private club as member", call: by(CLUB.private, roster(CLUB.private)), shown: ["club.members"] },
  { name: "a private club as moderator", call: by(USER.moderator, roster(CLUB.private)), shown: ["club.members"] },

  {
    name: "clubs as a member of each",
    call: by(USER.browser, clubs),
    values: { "clubs.nodes.7.visibility": "PRIVATE", "clubs.nodes.19.members.nodes.length": 10 },
    hidden: ["clubs.nodes.0.billingEmail", "clubs.nodes.0.members.nodes.0.user.email"],
  },
  {
    name: "clubs as outsider",
    call: by(USER.outsider, clubs),
    values: { "clubs.nodes.7.visibility": "PUBLIC", "clubs.nodes.length": 20 },
    hidden: ["clubs.nodes.0.members"],
  },
  { name: "clubs as moderator", call: by(USER.moderator, clubs), shown: ["clubs.nodes.7.members.nodes.0.user.email"] },
];
