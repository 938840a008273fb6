/** Shows that the servers do the same work, before any of them is timed. */

import { deepStrictEqual, ok } from "node:assert";
import { type Answer, send, valueAt } from "../client.js";
import { countRows, rowsAddedSince } from "../data/database.js";
import type { Server } from "../lab.js";
import { type Case, READ_CASES } from "./cases.js";
import { ROWS_WRITTEN, UNDO, WRITE_CASES } from "./write-cases.js";

const CASES = [...READ_CASES, ...WRITE_CASES];

function check({ refused = false, values = {}, shown = [], hidden = [] }: Case, { data, errors }: Answer): void {
  ok(errors.length > 0 === refused, refused ? "it was not refused" : `it was refused: ${JSON.stringify(errors)}`);
  if (refused)
    ok(
      Object.values(data ?? {}).every((value) => value === null),
      "the refusal came with data",
    );
  for (const path of shown) ok(valueAt(data, path) != null, `${path} has no value`);
  for (const [path, value] of [...Object.entries(values), ...hidden.map((path) => [path, null] as const)]) {
    deepStrictEqual({ [path]: valueAt(data, path) }, { [path]: value });
  }
}

/** Each server makes up the id of a new club. */
function comparable(data: unknown): unknown {
  const created = valueAt(data, "createClub");
  return created ? { ...(data as object), createClub: { ...created, id: null } } : data;
}

function explained(subject: string, assertion: () => void): void {
  try {
    assertion();
  } catch (error) {
    throw new Error(`${subject}: ${(error as Error).message}`, { cause: error });
  }
}

export async function prove(servers: Server[]): Promise<void> {
  const agreed = new Map<Case, { by: string; data: unknown }>();
  for (const { name, url, database } of servers) {
    const before = await countRows(database);
    for (const example of CASES) {
      const answer = await send(url, example.call);
      const data = comparable(answer.data);
      const first = agreed.get(example) ?? { by: name, data };
      agreed.set(example, first);
      explained(`${name} is wrong on "${example.name}"`, () => {
        check(example, answer);
      });
      explained(`${name} (+) and ${first.by} (-) differ on "${example.name}"`, () => {
        deepStrictEqual(data, first.data);
      });
    }
    const written = await rowsAddedSince(database, before);
    explained(`${name} wrote the wrong number of rows`, () => {
      deepStrictEqual(written, ROWS_WRITTEN);
    });
    await database.sql(...UNDO);
  }
  console.error(`${CASES.length} cases answered as expected by ${servers.map(({ name }) => name).join(", ")}`);
}
