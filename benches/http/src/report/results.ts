/** Everything that a run found, and what it ran on. */

import { readFileSync } from "node:fs";
import { availableParallelism, cpus, release, totalmem } from "node:os";
import { benchPath } from "../paths.js";
import type { Comparison } from "../load/compare.js";
import type { Fields } from "../sections/fields.js";
import type { Floor } from "../sections/floor.js";
import type { Search } from "../sections/search.js";
import type { Subscribers } from "../sections/subscribers.js";
import type { Throughput } from "../sections/throughput.js";

export interface Results {
  date: string;
  machine: string;
  versions: Record<string, string | undefined>;
  pace: { rounds: number; seconds: number; warmup: number };
  compare: Throughput[];
  sqlite: Throughput[];
  floor: Floor[];
  subscribers: Subscribers[];
  search: Search[];
  scaling: Comparison[];
  fields: Fields;
}

export function describeMachine(): string {
  const memory = (totalmem() / 2 ** 30).toFixed(0);
  return `${availableParallelism()} cores of ${cpus()[0]?.model ?? "an unknown CPU"}, ${memory} GiB, Linux ${release()}`;
}

function installed(name: string): string {
  const manifest = readFileSync(benchPath(`node_modules/${name}/package.json`), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

export function versions(postgres: string | undefined): Results["versions"] {
  return {
    PostgreSQL: postgres,
    Node: process.versions.node,
    Mercurius: installed("mercurius"),
    "better-sqlite3": installed("better-sqlite3"),
    NestJS: installed("@nestjs/core"),
    "Apollo Server": installed("@apollo/server"),
  };
}
