/** What replaying statements took, on either database. */

export interface Replay {
  requests: number;
  micros: number;
  /** Of the database alone. */
  cpuMicros: number;
  /** The rows that it returned. */
  rows: number;
}
