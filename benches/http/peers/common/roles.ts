/** The built-in role catalogue. */

/** Roles and permissions, with everything that they imply. */
export type Powers = ReadonlySet<string>;

type Catalogue = ReadonlyMap<string, readonly string[]>;

const APP: Catalogue = new Map([
  ["ADMIN", ["MODERATOR", "audit:read"]],
  ["MODERATOR", ["USER"]],
]);

export const CLUB: Catalogue = new Map([
  ["ADMIN", ["SECRETARY", "TREASURER", "MODERATOR"]],
  ["SECRETARY", ["MEMBER", "members:manage"]],
  ["TREASURER", ["MEMBER", "finances:manage"]],
  ["MODERATOR", ["MEMBER", "members:moderate"]],
  ["MEMBER", []],
]);

export const NO_POWERS: Powers = new Set();

function expand(catalogue: Catalogue, roles: string[]): Powers {
  const powers = new Set(roles);
  // Iterating over a set also visits what is added on the way.
  for (const power of powers) {
    for (const implied of catalogue.get(power) ?? []) powers.add(implied);
  }
  return powers;
}

export const appPowers = (roles: string[]): Powers => expand(APP, roles);
export const clubPowers = (roles: string[]): Powers => expand(CLUB, roles);

/** The base role and the stored ones (names separated by spaces), sorted. */
export function held(base: "USER" | "MEMBER", stored: string | null): string[] {
  return stored === null ? [base] : [base, ...stored.split(" ")].sort();
}
