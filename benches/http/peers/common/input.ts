/** Checks on arguments. */

import { refusal } from "./errors.js";
import { CLUB } from "./roles.js";

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

export function uuid(value: string): string {
  if (!UUID.test(value)) throw refusal("BAD_USER_INPUT", "An id is a UUID.");
  return value;
}

export function pageSize(first: number | null | undefined): number {
  const size = first ?? 20;
  if (size < 0 || size > 100) throw refusal("BAD_USER_INPUT", "A page holds up to 100 rows.");
  return size;
}

export function text(value: string): string {
  const trimmed = value.trim();
  if (trimmed === "" || trimmed.length > 2000 || /\p{Cc}/u.test(trimmed)) {
    throw refusal("BAD_USER_INPUT", "Give up to 2,000 printable characters.");
  }
  return trimmed;
}

export const optionalText = (value: string | null | undefined): string | null => (value == null ? null : text(value));

export function optionalEmail(value: string | null | undefined): string | null {
  const email = optionalText(value)?.toLowerCase().normalize("NFC") ?? null;
  if (email !== null && !/^[^@\s]+@[^@\s]+$/.test(email)) throw refusal("BAD_USER_INPUT", "Give an email address.");
  return email;
}

/** The distinct roles to store, which leaves out the base role. */
export function clubRoles(names: string[]): string[] {
  const roles = [...new Set(names.map((name) => name.toUpperCase()))];
  if (!roles.every((role) => CLUB.has(role))) throw refusal("BAD_USER_INPUT", "Name club roles only.");
  return roles.filter((role) => role !== "MEMBER");
}
