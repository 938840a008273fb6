/** Reads members with their users and roles. PostgreSQL gets one statement for any number of clubs. */

import { idColumn, now, onSqlite, pool, prepared, rolesInForce } from "./database.js";
import type { Club, Member, Page, User } from "./model.js";
import { page } from "./paging.js";
import { held, type Powers } from "./roles.js";

export interface MemberRow extends Omit<Member, "user" | "roles" | "viewer">, Omit<User, "id"> {
  userId: string;
  granted: string | null;
}

/** The columns of a `MemberRow`, from a member `m` and its user `u`. */
export const MEMBER_COLUMNS = `
  ${idColumn("m.id", "id")}, m.joined_at AS "joinedAt", m.contact_email AS "contactEmail",
  m.dues_paid_until AS "duesPaidUntil", m.note, ${idColumn("m.user_id", "userId")}, u.display_name AS "displayName",
  u.created_at AS "createdAt", u.email, u.phone, u.verified, ${idColumn("u.created_by", "createdBy")},
  ${rolesInForce("club_grants", "g.club_id = m.club_id AND g.user_id = m.user_id")} AS granted`;

const selectPages = prepared<MemberRow & { position: number }>(
  "members",
  `SELECT c.position, ${MEMBER_COLUMNS}
   FROM unnest($2::uuid[]) WITH ORDINALITY AS c (id, position)
   CROSS JOIN LATERAL (SELECT * FROM members WHERE club_id = c.id ORDER BY joined_at, id LIMIT $3) m
   JOIN users u ON u.id = m.user_id
   ORDER BY c.position, m.joined_at, m.id`,
);

/** SQLite has no round trip to save, and reads one club in the order of its index. */
const selectPage = prepared<MemberRow>(
  "members-of-one",
  `SELECT ${MEMBER_COLUMNS} FROM members m CROSS JOIN users u ON u.id = m.user_id
   WHERE m.club_id = $2::uuid ORDER BY m.joined_at, m.id LIMIT $3`,
);

export function toMember(row: MemberRow, viewer: Powers): Member {
  return {
    id: row.id,
    user: {
      id: row.userId,
      displayName: row.displayName,
      createdAt: row.createdAt,
      email: row.email,
      phone: row.phone,
      verified: row.verified,
      createdBy: row.createdBy,
    },
    roles: held("MEMBER", row.granted),
    joinedAt: row.joinedAt,
    contactEmail: row.contactEmail,
    duesPaidUntil: row.duesPaidUntil,
    note: row.note,
    viewer,
  };
}

export interface MembersOf {
  club: Club;
  size: number;
}

async function loadPage({ club, size }: MembersOf): Promise<Page<Member>> {
  const members = (await selectPage(pool, now(), club.id, size + 1)).map((row) => toMember(row, club.viewer));
  return page(members, size);
}

export async function loadMembers(wanted: readonly MembersOf[]): Promise<Page<Member>[]> {
  if (onSqlite) return Promise.all(wanted.map(loadPage));
  const limit = Math.max(...wanted.map(({ size }) => size)) + 1;
  const clubIds = wanted.map(({ club }) => club.id);
  const groups = wanted.map((key) => ({ ...key, members: [] as Member[] }));
  for (const row of await selectPages(pool, now(), clubIds, limit)) {
    const group = groups[row.position - 1];
    group?.members.push(toMember(row, group.club.viewer));
  }
  return groups.map(({ members, size }) => page(members, size));
}
