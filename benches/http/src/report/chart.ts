/** The compare and sqlite sections as an SVG bar chart. Each panel has a scale of its own, from zero. */

import type { Engine, ServerName, WorkloadName } from "../options.js";
import type { Throughput } from "../sections/throughput.js";
import { decimal } from "./format.js";
import type { Results } from "./results.js";
import { ENGINE_TITLES, readPeakMiB, TITLES } from "./targets.js";

interface Panel {
  title: string;
  unit: string;
  bars: { server: ServerName; value: number }[];
}

const COLOURS: Record<ServerName, string> = {
  clubgate: "#1f6feb",
  baseline: "#9ec5fe",
  mercurius: "#8c959f",
  nestjs: "#c2c9d1",
};
const WORKLOAD_TITLES: Record<WorkloadName, string> = {
  me: "the caller's own account",
  roster: "one roster of 100",
  rosters: "100 different rosters",
  clubs: "20 clubs with their members",
  write: "create a club and assign a role",
};
const [WIDTH, MARGIN, BAR_START, LONGEST_BAR, ROW] = [720, 20, 100, 540, 24];

function panels(engine: Engine, results: Throughput[]): Panel[] {
  const speeds = [...new Set(results.map(({ workload }) => workload))].map((workload) => ({
    title: `${ENGINE_TITLES[engine]}: ${WORKLOAD_TITLES[workload]}`,
    unit: "requests a second, more is better",
    bars: results
      .filter((result) => result.workload === workload)
      .map(({ server, median }) => ({ server, value: median.requestsPerSecond })),
  }));
  const peaks = [...new Set(results.map(({ server }) => server))]
    .map((server) => ({ server, value: readPeakMiB(results, server) }))
    .filter(({ value }) => value > 0);
  const title = `${ENGINE_TITLES[engine]}: peak memory under read load`;
  const memory = { title, unit: "MiB, less is better", bars: peaks };
  return peaks.length > 0 ? [...speeds, memory] : speeds;
}

export function chart({ compare, sqlite }: Results): string {
  const shapes: string[] = [];
  let y = MARGIN / 2;
  for (const { title, unit, bars } of [...panels("postgres", compare), ...panels("sqlite", sqlite)]) {
    y += ROW;
    shapes.push(`<text x="${MARGIN}" y="${y}"><tspan font-weight="bold">${title}</tspan> (${unit})</text>`);
    const largest = Math.max(...bars.map(({ value }) => value));
    for (const { server, value } of bars) {
      y += ROW;
      const length = Math.max(1, Math.round((value / largest) * LONGEST_BAR));
      shapes.push(
        `<text x="${MARGIN}" y="${y}">${TITLES[server]}</text>`,
        `<rect x="${BAR_START}" y="${y - 14}" width="${length}" height="18" fill="${COLOURS[server]}"/>`,
        `<text x="${BAR_START + length + 6}" y="${y}">${decimal(value)}</text>`,
      );
    }
    y += ROW / 2;
  }
  const height = y + MARGIN / 2;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}"
  role="img" font-family="sans-serif" font-size="13" fill="#1f2328">
<title>Throughput and peak memory</title>
<rect width="100%" height="100%" fill="#fff"/>
${shapes.join("\n")}
</svg>
`;
}
