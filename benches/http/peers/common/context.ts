/** The state of one request: its caller, and loaders that are made on first use. */

import DataLoader from "dataloader";
import { admit, authenticate } from "./caller.js";
import { now, onSqlite, pool, prepared, rolesInForce } from "./database.js";
import { loadMembers, type MembersOf } from "./members.js";
import type { Caller, Member, Page } from "./model.js";
import { held } from "./roles.js";

const WANTED_USERS = onSqlite
  ? "(SELECT unhex(value, '-') AS id, key AS position FROM json_each($2)) u"
  : "unnest($2::uuid[]) WITH ORDINALITY AS u (id, position)";

const selectAppRoles = prepared<{ granted: string | null }>(
  "app-roles",
  `SELECT ${rolesInForce("app_grants", "g.user_id = u.id")} AS granted FROM ${WANTED_USERS} ORDER BY u.position`,
);

async function loadAppRoles(userIds: readonly string[]): Promise<string[][]> {
  return (await selectAppRoles(pool, now(), userIds)).map(({ granted }) => held("USER", granted));
}

export class Scope {
  #members?: DataLoader<MembersOf, Page<Member>>;
  #appRoles?: DataLoader<string, string[]>;

  constructor(readonly identity: Caller | null) {}

  /** The caller, for resolvers that run after an operation has admitted them. */
  get caller(): Caller {
    return this.identity ?? admit(null);
  }

  get members(): DataLoader<MembersOf, Page<Member>> {
    return (this.#members ??= new DataLoader(loadMembers, { cache: false }));
  }

  get appRoles(): DataLoader<string, string[]> {
    return (this.#appRoles ??= new DataLoader(loadAppRoles));
  }
}

export interface RequestContext {
  scope: Scope;
}

export async function createContext(request: { headers: { authorization?: string } }): Promise<RequestContext> {
  return { scope: new Scope(await authenticate(request.headers.authorization)) };
}
