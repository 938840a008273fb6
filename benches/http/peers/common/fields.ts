/** Restricted fields, which are null for a caller who fails their rule. The checks are synchronous. */

import { GraphQLScalarType } from "graphql";
import type { RequestContext } from "./context.js";
import { refusal } from "./errors.js";
import { pageSize } from "./input.js";
import type { Caller, Club, Member, User } from "./model.js";

const DateTime = new GraphQLScalarType({
  name: "DateTime",
  serialize: (micros) => new Date(Number(micros) / 1000).toISOString().replace(".000Z", "Z"),
  parseValue(value) {
    const millis = typeof value === "string" ? Date.parse(value) : NaN;
    if (Number.isNaN(millis)) throw refusal("BAD_USER_INPUT", "Give an RFC 3339 time.");
    return millis * 1000;
  },
});

const is = (caller: Caller, userId: string | null): boolean => caller.user.id === userId;
const moderates = (caller: Caller): boolean => caller.powers.has("MODERATOR");

export const fieldResolvers = {
  DateTime,
  User: {
    email: (user: User, _: unknown, { scope: { caller } }: RequestContext) =>
      is(caller, user.id) || is(caller, user.createdBy) || moderates(caller) ? user.email : null,
    phone: (user: User, _: unknown, { scope: { caller } }: RequestContext) => (is(caller, user.id) ? user.phone : null),
    verified: (user: User, _: unknown, { scope: { caller } }: RequestContext) =>
      is(caller, user.id) || moderates(caller) ? user.verified : null,
    roles(user: User, _: unknown, { scope }: RequestContext) {
      if (is(scope.caller, user.id)) return scope.caller.roles;
      return moderates(scope.caller) ? scope.appRoles.load(user.id) : null;
    },
  },
  Club: {
    contactEmail: (club: Club, _: unknown, { scope: { caller } }: RequestContext) =>
      caller.user.verified || club.viewer.has("MEMBER") ? club.contactEmail : null,
    billingEmail: (club: Club, _: unknown, { scope: { caller } }: RequestContext) =>
      club.viewer.has("finances:manage") || caller.powers.has("ADMIN") ? club.billingEmail : null,
    founderNotes: (club: Club, _: unknown, { scope: { caller } }: RequestContext) =>
      is(caller, club.createdBy) ? club.founderNotes : null,
    members: (club: Club, { first }: { first?: number | null }, { scope }: RequestContext) =>
      club.viewer.has("MEMBER") || moderates(scope.caller) ? scope.members.load({ club, size: pageSize(first) }) : null,
  },
  ClubMember: {
    contactEmail: (member: Member, _: unknown, { scope: { caller } }: RequestContext) =>
      is(caller, member.user.id) || member.viewer.has("members:manage") ? member.contactEmail : null,
    duesPaidUntil: (member: Member, _: unknown, { scope: { caller } }: RequestContext) =>
      is(caller, member.user.id) || member.viewer.has("finances:manage") ? member.duesPaidUntil : null,
    note: (member: Member) =>
      member.viewer.has("members:manage") || member.viewer.has("members:moderate") ? member.note : null,
  },
};
