/** What resolvers pass around. Times are microseconds since 1970, as in the tables. */

import type { Powers } from "./roles.js";

export interface User {
  id: string;
  displayName: string;
  createdAt: number;
  email: string | null;
  phone: string | null;
  verified: boolean;
  createdBy: string | null;
}

export interface Caller {
  user: User;
  sessionId: string;
  roles: string[];
  powers: Powers;
}

export interface Club {
  id: string;
  name: string;
  description: string | null;
  visibility: "PUBLIC" | "PRIVATE";
  contactEmail: string | null;
  billingEmail: string | null;
  founderNotes: string | null;
  createdBy: string | null;
  /** What the caller holds in this club. */
  viewer: Powers;
}

export interface Member {
  id: string;
  user: User;
  roles: string[];
  joinedAt: number;
  contactEmail: string | null;
  duesPaidUntil: number | null;
  note: string | null;
  /** What the caller holds in this member's club. */
  viewer: Powers;
}

export interface Page<T> {
  nodes: T[];
  pageInfo: { hasNextPage: boolean };
}
