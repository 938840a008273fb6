/** The workloads: their documents, and who sends them. */

import { randomInt, randomUUID } from "node:crypto";
import type { Call, Operation } from "./client.js";
import { CLUB, FOUNDERS, id, PLAIN_MEMBERS, plainMemberOf, range, SPREAD, STANDARD, USER } from "./data/population.js";
import type { IdKind } from "./data/population.js";
import type { WorkloadName } from "./options.js";
import { token } from "./tokens.js";

const compact = (document: string): string => document.replace(/\s+/g, " ");

export const me: Operation = { query: "query Me { me { id displayName email phone verified roles createdAt } }" };

export const roster = (club: number = CLUB.roster): Operation => ({
  query: compact(`query Roster($id: ID!) {
    club(id: $id) {
      id name contactEmail billingEmail founderNotes
      members(first: 100) {
        nodes { id roles joinedAt contactEmail duesPaidUntil note user { id displayName email phone } }
        pageInfo { hasNextPage }
      }
    }
  }`),
  variables: { id: id("c", club) },
});

export const clubs: Operation = {
  query: compact(`query Clubs {
    clubs(first: 20) {
      nodes {
        id name description visibility contactEmail billingEmail
        members(first: 10) { nodes { id roles joinedAt user { id displayName email } } }
      }
      pageInfo { hasNextPage }
    }
  }`),
};

/** Created clubs have names that start so, and sort after the seeded ones. */
export const NEW_CLUB = "New club";

/**
 * Creates a club, and makes a member of an existing club its moderator.
 * `load.lua` fills in the two placeholders, so that both mutations change something every time.
 */
export const write = (club: number, member: number, unique = "@unique@", expiresAt = "@expiry@"): Operation => ({
  query: compact(`mutation Write($input: CreateClubInput!, $clubId: ID!, $userId: ID!, $expiresAt: DateTime) {
    createClub(input: $input) { id name visibility billingEmail }
    assignClubRoles(clubId: $clubId, userId: $userId, roles: ["MODERATOR"], expiresAt: $expiresAt) {
      id roles user { id displayName }
    }
  }`),
  variables: {
    input: { name: `${NEW_CLUB} ${unique}`, description: "Meets every week", billingEmail: "billing@example.org" },
    clubId: id("c", club),
    userId: id("u", member),
    expiresAt,
  },
});

/** The call with its placeholders filled in, for sending without wrk. */
export function filledIn(call: Call): Call {
  const expiry = new Date(Date.parse("2100-01-01") + randomInt(1e9) * 1000).toISOString();
  return JSON.parse(JSON.stringify(call).replace("@unique@", randomUUID()).replace("@expiry@", expiry)) as Call;
}

export const by = (user: number, operation: Operation): Call => ({ ...operation, token: token(user) });

export interface Workload {
  /** Sent in turn, over and over. */
  calls: Call[];
  writes?: boolean;
  /** Keeps each call from being in flight twice. The answer to `calls[n]` has `ids[n]` after the first `marker`. */
  exclusive?: { marker: string; ids: string[] };
}

/** In these, no two calls have the same caller or the same club. */
export const HEADLINE: readonly WorkloadName[] = ["me", "rosters", "write"];

const answeredWith = (field: string, kind: IdKind, numbers: number[]) => ({
  marker: `${field}":{"id":"`,
  ids: numbers.map((n) => id(kind, n)),
});

export function workload(name: WorkloadName, clubCount = STANDARD): Workload {
  switch (name) {
    case "me":
      return { calls: FOUNDERS.map((user) => by(user, me)), exclusive: answeredWith("me", "u", FOUNDERS) };
    case "rosters":
      return {
        calls: range(0, SPREAD.count).map((n) => by(SPREAD.firstUser + n, roster(SPREAD.firstClub + n))),
        exclusive: answeredWith("club", "c", range(SPREAD.firstClub, SPREAD.count)),
      };
    case "roster":
      return { calls: PLAIN_MEMBERS.map((user) => by(user, roster())) };
    case "clubs":
      return { calls: [by(USER.browser, clubs)] };
    case "write": {
      const memberOf = (club: number) => plainMemberOf(club, clubCount);
      return {
        calls: FOUNDERS.map((user) => by(user, write(user, memberOf(user)))),
        writes: true,
        exclusive: answeredWith("user", "u", FOUNDERS.map(memberOf)),
      };
    }
  }
}
