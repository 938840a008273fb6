/** Reads clubs, each with the caller's standing in it. A private club is missing for outsiders. */

import { idColumn, now, pool, prepared, rolesInForce } from "./database.js";
import { pageSize, uuid } from "./input.js";
import type { Caller, Club, Page } from "./model.js";
import { page } from "./paging.js";
import { clubPowers, held, NO_POWERS } from "./roles.js";

interface Row extends Omit<Club, "visibility" | "viewer"> {
  isPrivate: boolean;
  isMember: boolean;
  granted: string | null;
}

const VISIBLE_CLUBS = `
  SELECT ${idColumn("c.id", "id")}, c.name, c.description, c.is_private AS "isPrivate",
    c.contact_email AS "contactEmail", c.billing_email AS "billingEmail", c.founder_notes AS "founderNotes",
    ${idColumn("c.created_by", "createdBy")}, m.user_id IS NOT NULL AS "isMember",
    ${rolesInForce("club_grants", "g.club_id = m.club_id AND g.user_id = m.user_id")} AS granted
  FROM clubs c LEFT JOIN members m ON m.club_id = c.id AND m.user_id = $2::uuid
  WHERE (NOT c.is_private OR $3 OR m.user_id IS NOT NULL)`;

const selectOne = prepared<Row>("club", `${VISIBLE_CLUBS} AND c.id = $4::uuid`);
const selectPage = prepared<Row>("clubs", `${VISIBLE_CLUBS} ORDER BY c.name_key LIMIT $4`);

function toClub(row: Row): Club {
  return {
    id: row.id,
    name: row.name,
    description: row.description,
    visibility: row.isPrivate ? "PRIVATE" : "PUBLIC",
    contactEmail: row.contactEmail,
    billingEmail: row.billingEmail,
    founderNotes: row.founderNotes,
    createdBy: row.createdBy,
    viewer: row.isMember ? clubPowers(held("MEMBER", row.granted)) : NO_POWERS,
  };
}

export async function findClub(caller: Caller, id: string): Promise<Club | null> {
  const [row] = await selectOne(pool, now(), caller.user.id, caller.powers.has("MODERATOR"), uuid(id));
  return row ? toClub(row) : null;
}

export async function listClubs(caller: Caller, first: number | null | undefined): Promise<Page<Club>> {
  const size = pageSize(first);
  const rows = await selectPage(pool, now(), caller.user.id, caller.powers.has("MODERATOR"), size + 1);
  return page(rows.map(toClub), size);
}
