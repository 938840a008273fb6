/** One transaction checks the caller, then writes the club, its first admin and the audit entry. */

import { v7 as newId } from "uuid";
import { admit, loadCaller } from "./caller.js";
import { inSteps, now, onSqlite, prepared, transaction } from "./database.js";
import { refusal } from "./errors.js";
import { optionalEmail, optionalText, text } from "./input.js";
import type { Caller, Club } from "./model.js";
import { clubPowers } from "./roles.js";

export interface CreateClubInput {
  name: string;
  description?: string | null;
  visibility?: Club["visibility"] | null;
  contactEmail?: string | null;
  billingEmail?: string | null;
  founderNotes?: string | null;
}

const insertAtOnce = prepared(
  "create-club",
  `WITH club AS (
     INSERT INTO clubs (created_at, created_by, id, name, name_key, description, is_private, is_open,
       contact_email, billing_email, founder_notes)
     VALUES ($1, $2, $3, $4, $5, $6, $7, false, $8, $9, $10)
     ON CONFLICT (name_key) DO NOTHING RETURNING id
   ), member AS (
     INSERT INTO members (id, club_id, user_id, created_by, joined_at) SELECT $11, id, $2, $2, $1 FROM club
   ), admin AS (
     INSERT INTO club_grants (club_id, user_id, role, active) SELECT id, $2, 'ADMIN', true FROM club
   ), audit AS (
     INSERT INTO audit_entries (id, at, action, allowed, actor_id, club_id, roles, fields)
     SELECT $12, $1, 'Mutation.createClub', true, $2, id, '', $13 FROM club
   )
   SELECT id FROM club`,
);

const STEPS = [
  `INSERT INTO clubs (created_at, created_by, id, name, name_key, description, is_private, is_open,
     contact_email, billing_email, founder_notes)
   VALUES ($1, $2::uuid, $3::uuid, $4, $5, $6, $7, false, $8, $9, $10)
   ON CONFLICT (name_key) DO NOTHING RETURNING 1`,
  `INSERT INTO members (id, club_id, user_id, created_by, joined_at)
   VALUES ($11::uuid, $3::uuid, $2::uuid, $2::uuid, $1)`,
  "INSERT INTO club_grants (club_id, user_id, role, active) VALUES ($3::uuid, $2::uuid, 'ADMIN', true)",
  `INSERT INTO audit_entries (id, at, action, allowed, actor_id, club_id, roles, fields)
   VALUES ($12::uuid, $1, 'Mutation.createClub', true, $2::uuid, $3::uuid, '', $13)`,
];

/** Returns no row if the name is taken. */
const insertClub = onSqlite ? inSteps("create-club", STEPS) : insertAtOnce;

export function createClub({ sessionId, user }: Caller, input: CreateClubInput): Promise<Club> {
  const club: Club = {
    id: newId(),
    name: text(input.name).replace(/\s+/g, " "),
    description: optionalText(input.description),
    visibility: input.visibility ?? "PUBLIC",
    contactEmail: optionalEmail(input.contactEmail),
    billingEmail: optionalEmail(input.billingEmail),
    founderNotes: optionalText(input.founderNotes),
    createdBy: user.id,
    viewer: clubPowers(["ADMIN"]),
  };
  return transaction(async (client) => {
    admit(await loadCaller(client, sessionId, user.id));
    const inserted = await insertClub(
      client,
      now(),
      user.id,
      club.id,
      club.name,
      club.name.normalize("NFKC").toLowerCase(),
      club.description,
      club.visibility === "PRIVATE",
      club.contactEmail,
      club.billingEmail,
      club.founderNotes,
      newId(),
      newId(),
      Object.keys(input).join(" "),
    );
    if (inserted.length === 0) throw refusal("CONFLICT", "That name is taken.");
    return club;
  });
}
