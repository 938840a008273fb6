/** Single GraphQL requests, for everything but load. */

export interface Operation {
  query: string;
  variables?: Record<string, unknown>;
}

export interface Call extends Operation {
  token?: string;
}

export interface Answer {
  data: unknown;
  errors: unknown[];
}

export async function send(url: string, { token, ...operation }: Call): Promise<Answer> {
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
    body: JSON.stringify(operation),
    signal: AbortSignal.timeout(30_000),
  });
  const body = await response.text();
  if (response.status >= 500 || !body.startsWith("{")) throw new Error(`${url} answered ${response.status}: ${body}`);
  const { data = null, errors = [] } = JSON.parse(body) as Partial<Answer>;
  return { data, errors };
}

/** The data of a call that has to succeed. */
export async function fetchData(url: string, call: Call): Promise<unknown> {
  const { data, errors } = await send(url, call);
  if (errors.length > 0) throw new Error(`${url} answered ${JSON.stringify(errors)} to ${call.query}`);
  return data;
}

/** The value at a path such as `club.members.nodes.0`, or undefined. */
export function valueAt(data: unknown, path: string): unknown {
  return path.split(".").reduce((value, key) => (value as Record<string, unknown> | null | undefined)?.[key], data);
}
