/** The workloads: their documents, and who sends them. */

import type { Call, Operation } from "./client.js";
import { CLUB, FOUNDERS, id, PLAIN_MEMBERS, plainMemberOf, range, SPREAD, STANDARD, USER } from "./data/population.js";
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

export const by = (user: number, operation: Operation): Call => ({ ...operation, token: token(user) });

export interface Workload {
  /** Sent in turn, over and over. */
  calls: Call[];
  writes?: boolean;
}

export function workload(name: WorkloadName, clubCount = STANDARD): Workload {
  switch (name) {
    case "me":
      return { calls: FOUNDERS.map((user) => by(user, me)) };
    case "roster":
      return { calls: PLAIN_MEMBERS.map((user) => by(user, roster())) };
    case "rosters":
      return { calls: range(0, SPREAD.count).map((n) => by(SPREAD.firstUser + n, roster(SPREAD.firstClub + n))) };
    case "clubs":
      return { calls: [by(USER.browser, clubs)] };
    case "write":
      return { calls: FOUNDERS.map((user) => by(user, write(user, plainMemberOf(user, clubCount)))), writes: true };
  }
}
