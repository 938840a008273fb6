/**
 * Finds the values of the statements that clubgate sends to SQLite. Its log never has them, so they are taken from
 * what it sends to PostgreSQL for the same request: each from the parameter that has the same place in a statement.
 */

import type { RoundTrip } from "./recorder.js";
import { kindOf, readBind } from "./wire.js";

export type Value = Buffer | bigint | string | null;

export interface Statement {
  sql: string;
  values: Value[];
}

/** By the object id of the type. */
const DECODERS: Record<number, ((bytes: Buffer) => Value) | undefined> = {
  16: (boolean) => BigInt(boolean.readUInt8()),
  17: (bytea) => bytea,
  20: (bigint) => bigint.readBigInt64BE(),
  23: (integer) => BigInt(integer.readInt32BE()),
  25: (text) => text.toString(),
  2950: (uuid) => uuid,
  // An array of ids has a header of 20 bytes, and a length before each.
  2951: (array) => `{${(array.toString("hex", 20).match(/.{40}/g) ?? []).map((it) => `"${it.slice(8)}"`).join()}}`,
};

/** The statements that ran with parameters, and their values as SQLite stores them. */
export function boundStatements(trips: RoundTrip[]): Statement[] {
  return trips.flatMap(({ session, messages }) =>
    messages
      .filter((message) => kindOf(message) === "B")
      .map(readBind)
      .map(({ name, values }) => {
        const { sql = "", types = [] } = session.get(name) ?? {};
        const decoded = values.map((bytes, n) => {
          const decode = DECODERS[types[n] ?? NaN];
          if (bytes && !decode) throw new Error(`The floor cannot read parameter $${n + 1} of ${sql}`);
          return bytes && decode ? decode(bytes) : null;
        });
        return { sql, values: decoded };
      }),
  );
}

const INSERTED = /INSERT INTO "(\w+)" \([^)]*\) (?:VALUES|SELECT) (?:(?!ON CONFLICT|RETURNING| FROM |INSERT ).)*$/;
const COMPARED = /((?:"\w+"\.)?"\w+") (?:[<=>]+|IN) \(?(?:(?:\?|\$\d+), )*$/;
const LOOKED_UP = /(?:SELECT |json_each\(|unnest\((?:CAST\()?)$/;

/** Names a parameter by the text before it: the column that it is compared with, or the table that it goes into. */
function placeAfter(text: string): string {
  const compared = COMPARED.exec(text)?.[1];
  if (compared) return compared;
  const inserted = INSERTED.exec(text)?.[1];
  if (inserted) return `a new row of ${inserted}`;
  return LOOKED_UP.test(text) ? "the ids to look up" : "another place";
}

/** One database may get a list of ids where the other gets a single one. */
function inSqliteForm(value: Value, textBefore: string): Value {
  const isList = typeof value === "string" && /^\{("[\da-f]{32}",?)*\}$/.test(value);
  if (!textBefore.endsWith("json_each(")) return isList ? Buffer.from(value.slice(2, 34), "hex") : value;
  if (isList) return `[${value.slice(1, -1)}]`;
  return Buffer.isBuffer(value) ? `["${value.toString("hex")}"]` : value;
}

/** `texts` are one request's statements on SQLite, and `model` the same request's on PostgreSQL. */
export function withValues(texts: string[], model: Statement[]): Statement[] {
  const known = new Map<string, Value[]>();
  for (const { sql, values } of model) {
    for (const { index, 1: number } of sql.matchAll(/\$(\d+)/g)) {
      const place = placeAfter(sql.slice(0, index));
      known.set(place, [...(known.get(place) ?? []), values[Number(number) - 1] ?? null]);
    }
  }
  return texts.map((sql) => ({
    sql,
    values: [...sql.matchAll(/\?/g)].map(({ index }) => {
      const before = sql.slice(0, index);
      const values = known.get(placeAfter(before)) ?? [];
      // The last one stays, for a statement that only SQLite needs.
      const value = values.length > 1 ? values.shift() : values[0];
      if (value === undefined) throw new Error(`PostgreSQL got no value for ${placeAfter(before)}, as in ${before}?`);
      return inSqliteForm(value, before);
    }),
  }));
}
