/** Fills an empty database by bulk SQL, in the first release's format. Both engines get the same rows. */

import type { Engine } from "../options.js";
import type { Database } from "./database.js";
import { CLUB, type IdKind, LARGE, LISTENERS, ROSTER, SPREAD, USER, USERS_PER_CLUB } from "./population.js";
import { createFirstTables } from "./tables.js";

type Expression = string | number;
type IdSql = (kind: IdKind, n: Expression) => string;

const micros = (date: string): number => Date.parse(date) * 1000;
const [START, PAST, FUTURE] = [micros("2020-01-01"), micros("2021-01-01"), micros("2090-01-01")];

/** The columns active, starts_at and expires_at. */
const WINDOW = {
  standing: "true, NULL, NULL",
  current: `true, ${PAST}, ${FUTURE}`,
  expired: `true, NULL, ${PAST}`,
  future: `true, ${FUTURE}, NULL`,
  inactive: "false, NULL, NULL",
};

export const series = (count: number) =>
  `(SELECT value AS n FROM generate_series(CAST(0 AS bigint), ${count - 1}) AS value) AS series`;
const digits = (n: Expression, width: number) => `substr(CAST(${10 ** width} + (${n}) AS text), 2)`;
const second = (n: Expression) => `${START} + CAST(${n} AS bigint) * 1000000`;

export function idSql(engine: Engine): IdSql {
  return (kind, n) => {
    const ascii = `'${kind}' || ${digits(n, 15)}`;
    return engine === "sqlite" ? `CAST(${ascii} AS BLOB)` : `encode(convert_to(${ascii}, 'UTF8'), 'hex')::uuid`;
  };
}

function insertMembers(
  id: IdSql,
  count: number,
  member: string,
  club: Expression,
  user: Expression,
  joined: string,
): string {
  return `INSERT INTO members (id, club_id, user_id, contact_email, dues_paid_until, note, created_by, joined_at)
    SELECT ${member}, ${id("c", club)}, ${id("u", user)}, 'member' || ${digits(user, 7)} || '@example.org', ${FUTURE},
      'Prefers the evening sessions', ${id("u", club)}, ${second(joined)}
    FROM ${series(count)} WHERE true ON CONFLICT (club_id, user_id) DO NOTHING`;
}

/** A club's members lie scattered over the tables, as they would after years of joining. */
function crowd(id: IdSql, clubs: number): string[] {
  const users = clubs * USERS_PER_CLUB;
  const shuffled = digits(`n * 7919 % ${users}`, 7);
  const grant = (role: string, nthMember: number, window: string) =>
    `INSERT INTO club_grants (club_id, user_id, role, active, starts_at, expires_at)
     SELECT ${id("c", "n")}, ${id("u", `n + ${nthMember * clubs}`)}, '${role}', ${window} FROM ${series(clubs)}`;
  return [
    `INSERT INTO users (id, email, display_name, name_key, phone, verified, created_at)
     SELECT ${id("u", "n")}, 'user' || ${digits("n", 7)} || '@example.org', 'User ' || ${shuffled},
       'user ' || ${shuffled}, '+1555' || ${digits("n", 7)}, n % 10 <> ${USER.unverified % 10}, ${second("n")}
     FROM ${series(users)}`,
    `INSERT INTO sessions (id, user_id, created_at, expires_at)
     SELECT ${id("s", "n")}, ${id("u", "n")}, ${START}, ${FUTURE} FROM ${series(clubs)}`,
    `INSERT INTO app_grants (user_id, role, active, starts_at, expires_at)
     SELECT ${id("u", `${clubs} + n * 50`)}, 'MODERATOR', ${WINDOW.standing} FROM ${series(clubs / 10)}`,
    `INSERT INTO clubs (id, name, name_key, description, is_private, is_open, contact_email, billing_email,
       founder_notes, created_by, created_at)
     SELECT ${id("c", "n")}, 'Club ' || ${digits("n", 7)}, 'club ' || ${digits("n", 7)},
       'Meets every week and welcomes beginners', n % 10 = ${CLUB.private % 10}, n % 2 = 0, 'hello@example.org',
       'billing@example.org', 'The hall is booked until June', ${id("u", "n")}, ${second("n")}
     FROM ${series(clubs)}`,
    insertMembers(id, users, id("m", "n"), `n % ${clubs}`, "n", "n"),
    grant("ADMIN", 0, WINDOW.standing),
    grant("SECRETARY", 1, WINDOW.current),
    grant("TREASURER", 2, WINDOW.expired),
  ];
}

/** The memberships and grants that `population.ts` names. */
function cast(id: IdSql): string[] {
  const memberships: [count: number, club: Expression, user: Expression][] = [
    [ROSTER.count, CLUB.roster, `${ROSTER.first} + n * ${ROSTER.step}`],
    [LARGE.count, CLUB.large, `${LARGE.firstUser} + n`],
    [20, "n", USER.browser],
    [1, CLUB.roster, USER.inThreeClubs],
    [1, CLUB.small, USER.inThreeClubs],
    [1, CLUB.roster, USER.inThousandClubs],
    [998, "3000 + n", USER.inThousandClubs],
    [
      SPREAD.count * (100 - USERS_PER_CLUB),
      `${SPREAD.firstClub} + n % ${SPREAD.count}`,
      `${SPREAD.firstUser} + n % ${SPREAD.count} + n / ${SPREAD.count} * 1000`,
    ],
    [10_000 - USERS_PER_CLUB, CLUB.huge, "20504 + n"],
    [
      LISTENERS.count * LISTENERS.clubsEach,
      `${LISTENERS.firstClub} + n % ${LISTENERS.clubs}`,
      `${LARGE.firstUser} + n / ${LISTENERS.clubsEach}`,
    ],
  ];
  const appGrants = [
    [USER.admin, "ADMIN", WINDOW.standing],
    [USER.moderator, "MODERATOR", WINDOW.current],
    [USER.expiredModerator, "MODERATOR", WINDOW.expired],
    [USER.futureModerator, "MODERATOR", WINDOW.future],
    [USER.inactiveModerator, "MODERATOR", WINDOW.inactive],
    [USER.suspended, "SUSPENDED", WINDOW.standing],
    [USER.onceSuspended, "SUSPENDED", WINDOW.expired],
  ] as const;
  const rosterGrants = [
    [USER.secretary, "SECRETARY", WINDOW.standing],
    [USER.treasurer, "TREASURER", WINDOW.current],
    [USER.clubModerator, "MODERATOR", WINDOW.standing],
    [USER.expiredSecretary, "SECRETARY", WINDOW.expired],
    [USER.futureTreasurer, "TREASURER", WINDOW.future],
    [USER.inactiveClubAdmin, "ADMIN", WINDOW.inactive],
  ] as const;
  return [
    // They join after the crowd, two in the same second, so that the id has ties to break.
    ...memberships.map(([count, club, user], group) =>
      insertMembers(id, count, id("x", `${group * 100_000} + n`), club, user, "2000000 + n / 2"),
    ),
    ...appGrants.map(
      ([user, role, window]) => `INSERT INTO app_grants (user_id, role, active, starts_at, expires_at)
        VALUES (${id("u", user)}, '${role}', ${window})`,
    ),
    ...rosterGrants.map(
      ([user, role, window]) => `INSERT INTO club_grants (club_id, user_id, role, active, starts_at, expires_at)
        VALUES (${id("c", CLUB.roster)}, ${id("u", user)}, '${role}', ${window})`,
    ),
    `UPDATE users SET created_by = ${id("u", USER.creator)} WHERE id = ${id("u", USER.plainMember)}`,
    `UPDATE sessions SET expires_at = ${PAST} WHERE id = ${id("s", USER.sessionExpired)}`,
  ];
}

export async function seed(database: Database, clubs: number): Promise<void> {
  const id = idSql(database.engine);
  await createFirstTables(database);
  await load(database, [...crowd(id, clubs), ...cast(id)]);
}

/** Runs bulk statements in one transaction. */
export async function load(database: Database, statements: string[]): Promise<void> {
  // As a replica, PostgreSQL's connection skips the row-by-row checks of foreign keys.
  const haste = database.engine === "sqlite" ? "PRAGMA cache_size = -200000" : "SET session_replication_role = replica";
  await database.sql(haste, "BEGIN", ...statements, "COMMIT");
}

/**
 * Drops the old rows that bulk updates leave on PostgreSQL, updates the planner's statistics, and leaves no upkeep to
 * fall into a measurement.
 */
export async function compact(database: Database): Promise<void> {
  // Rewriting all of `users` would build its search indexes again, which takes as long as the migration did.
  const rewrite = ["VACUUM FULL members, clubs", "REINDEX INDEX users_pkey", "REINDEX INDEX users_by_name"];
  await database.sql(...(database.engine === "sqlite" ? ["ANALYZE"] : [...rewrite, "VACUUM ANALYZE", "CHECKPOINT"]));
}
