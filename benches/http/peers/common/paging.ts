import type { Page } from "./model.js";

/** A page from rows that were read with a limit of `size + 1`. */
export function page<T>(rows: T[], size: number): Page<T> {
  return { nodes: rows.slice(0, size), pageInfo: { hasNextPage: rows.length > size } };
}
