/** Reads the text of clubgate's statements from its log. */

/** The settings under which it logs them. */
export const TRACING = { CLUBGATE_LOG_LEVEL: "trace", CLUBGATE_LOG_FORMAT: "json" };

/** The statements of each request, if they came one at a time. A request's own line follows its statements. */
export function tracedRequests(log: string): string[][] {
  const requests: string[][] = [];
  let statements: string[] = [];
  // What follows the last line break is still being written.
  for (const line of log.split("\n").slice(0, -1)) {
    const { message, sql } = (line.startsWith("{") ? JSON.parse(line) : {}) as { message?: string; sql?: string };
    if (sql !== undefined) statements.push(sql);
    if (message === "request") {
      requests.push(statements);
      statements = [];
    }
  }
  return requests;
}
