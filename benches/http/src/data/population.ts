/**
 * Who is who in the seeded data. Users and clubs are numbered from 0, and there are ten users for each club.
 * User n belongs to club n mod clubs. So user n founded club n, and only such founders have a session.
 */

/** Numbers of clubs. */
export const STANDARD = 10_000;
export const TENFOLD = 100_000;

export const USERS_PER_CLUB = 10;

export const CLUB = {
  /** 100 members. */
  roster: 500,
  /** 5,000 members. */
  large: 501,
  small: 502,
  /** 10,000 members. */
  huge: 503,
  private: 507,
} as const;

/** `count` of the roster's members, who have sessions. The first few hold the grants named in `USER`. */
export const ROSTER = { first: 2000, step: 79, count: 88 } as const;

/** Clubs with 100 members each. Club `firstClub + n` has the plain member `firstUser + n`. */
export const SPREAD = { firstClub: 600, firstUser: 7000, count: 100 } as const;

/** The members of the large club besides its first ten. They have sessions. */
export const LARGE = { firstUser: 5000, count: 5000 - USERS_PER_CLUB } as const;

/** The first `count` of those are also in `clubsEach` of the `clubs` from `firstClub` on, to subscribe to them. */
export const LISTENERS = { count: 400, clubsEach: 49, firstClub: 4000, clubs: 6000 } as const;

export const rosterMember = (index: number): number => ROSTER.first + index * ROSTER.step;

export const USER = {
  admin: 100,
  moderator: 101,
  expiredModerator: 102,
  unverified: 103,
  futureModerator: 104,
  inactiveModerator: 105,
  suspended: 106,
  onceSuspended: 108,
  sessionExpired: 109,
  inThreeClubs: 110,
  inThousandClubs: 111,
  /** A plain member of the first 20 clubs. */
  browser: 112,
  outsider: 114,
  secretary: rosterMember(0),
  treasurer: rosterMember(1),
  clubModerator: rosterMember(2),
  expiredSecretary: rosterMember(3),
  futureTreasurer: rosterMember(4),
  inactiveClubAdmin: rosterMember(5),
  /** Created the account of `plainMember`. */
  creator: rosterMember(6),
  plainMember: rosterMember(7),
} as const;

export const range = (first: number, count: number): number[] => Array.from({ length: count }, (_, n) => first + n);

/** Roster members with no grant in that club. */
export const PLAIN_MEMBERS = range(7, ROSTER.count - 7).map(rosterMember);

/** Callers with nothing special about them. */
export const FOUNDERS = range(1000, 1000);

/** A member of the club who holds no grant in it. */
export const plainMemberOf = (club: number, clubs: number): number => club + 3 * clubs;

/** User, session, club, member, extra member. */
export type IdKind = "u" | "s" | "c" | "m" | "x";

/** An id's 16 bytes are a letter and 15 digits in ASCII, which SQL can spell in both databases. */
export function id(kind: IdKind, n: number): string {
  const hex = Buffer.from(kind + String(n).padStart(15, "0")).toString("hex");
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
