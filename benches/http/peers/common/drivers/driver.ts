/** Runs a statement, which is prepared once under `name`. Its text marks an id as `$1::uuid`. */
export type Connection = (name: string, text: string, values: unknown[]) => Promise<unknown[]>;

export interface Driver {
  /** For reads outside a transaction. */
  pool: Connection;
  transaction: <T>(work: (connection: Connection) => Promise<T>) => Promise<T>;
  /** SQL that selects an id, to be read as a string under `name`. */
  idColumn: (column: string, name: string) => string;
}
