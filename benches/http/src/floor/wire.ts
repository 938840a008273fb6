/** The little of PostgreSQL's protocol that recording and replaying need. */

/** The letter that says what a message is. */
export const kindOf = (message: Buffer): string => String.fromCharCode(message.readUInt8(0));

/** After a Sync or a Query, the server says that it is ready. */
export const awaitsAnswer = (message: Buffer): boolean => "SQ".includes(kindOf(message));

/** Returns a function that takes a stream's chunks, and gives the messages that each completes, if of these kinds. */
export function splitter(kinds: string): (chunk: Buffer) => Buffer[] {
  let rest: Buffer = Buffer.alloc(0);
  return (chunk) => {
    const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    const messages: Buffer[] = [];
    let start = 0;
    while (start + 5 <= bytes.length) {
      const end = start + 1 + bytes.readInt32BE(start + 1);
      if (end > bytes.length) break;
      if (kinds.includes(String.fromCharCode(bytes.readUInt8(start)))) messages.push(bytes.subarray(start, end));
      start = end;
    }
    rest = bytes.subarray(start);
    return messages;
  };
}

/** Reads a message's fields in turn. */
class Fields {
  #at = 5;

  constructor(private readonly message: Buffer) {}

  bytes(length: number): Buffer {
    return this.message.subarray(this.#at, (this.#at += length));
  }

  integer(length: 2 | 4): number {
    return this.bytes(length).readIntBE(0, length);
  }

  text(): string {
    return this.bytes(this.message.indexOf(0, this.#at) - this.#at + 1)
      .subarray(0, -1)
      .toString();
  }

  list<T>(item: () => T): T[] {
    return Array.from({ length: this.integer(2) }, item);
  }
}

export interface Prepared {
  name: string;
  sql: string;
  /** The object ids of its parameters' types. */
  types: number[];
}

export function readParse(message: Buffer): Prepared {
  const fields = new Fields(message);
  return { name: fields.text(), sql: fields.text(), types: fields.list(() => fields.integer(4)) };
}

/** The name of the prepared statement, and its parameters in their binary form. */
export function readBind(message: Buffer): { name: string; values: (Buffer | null)[] } {
  const fields = new Fields(message);
  const [, name] = [fields.text(), fields.text(), fields.list(() => fields.integer(2))];
  const values = fields.list(() => {
    const length = fields.integer(4);
    return length < 0 ? null : fields.bytes(length);
  });
  return { name, values };
}
