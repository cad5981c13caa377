import { KeywardError } from "./error.js";

export type Server = {
  baseUrl: string;
  timeoutMs?: number;
  /** Replaces the global `fetch`, to go through a proxy for instance. */
  fetch?: (url: URL, init: RequestInit) => Promise<Response>;
};

/** For a call that creates something. Repeated with the same random `idempotencyKey`, it acts once and gives one answer. */
export type Once = { idempotencyKey?: string };

/** What a request has besides its method and path. */
export type Call = {
  token?: string;
  query?: object;
  /** A string is taken to be JSON already. */
  body?: object | string;
  headers?: Record<string, string>;
  once?: Once;
  onResponse?(response: Response): void;
};

/** `request`, with the server and the credential chosen already. */
export type Send = <Result>(httpMethod: string, path: string, call: Call) => Promise<Result>;

/** The server reports an outage of its own within 5 s, and this leaves it the time to. */
const DEFAULT_TIMEOUT_MS = 10_000;

/** JSON writes an invalid date and a number that is not finite as null, which the server would take for "no restriction". */
function requireWritable(name: string, value: unknown, code: "invalid_body" | "invalid_query"): void {
  if (value instanceof Date && Number.isNaN(value.getTime()))
    throw new KeywardError(code, `${name}: is an invalid date`);
  if (typeof value === "number" && !Number.isFinite(value))
    throw new KeywardError(code, `${name}: must be a finite number`);
}

export function toJson(body: object): string {
  // JSON leaves a function out, and the server would apply its default: a cost of 1, or every scope.
  for (const [name, value] of Object.entries(body))
    if (typeof value === "function" && name !== "toJSON")
      throw new KeywardError("invalid_body", `${name}: must be a value, not a function`);
  return JSON.stringify(body, function (this: Record<string, unknown>, name, value) {
    requireWritable(name, this[name], "invalid_body");
    return value;
  });
}

function toUrl(baseUrl: string, path: string, query: object = {}): URL {
  const url = new URL(baseUrl.replace(/\/+$/, "") + path);
  for (const [name, value] of Object.entries(query)) {
    requireWritable(name, value, "invalid_query");
    if (value !== undefined) url.searchParams.set(name, value instanceof Date ? value.toISOString() : String(value));
  }
  return url;
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value = JSON.parse(text);
    return typeof value === "object" && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

function toResult<T>(response: Response, text: string): T {
  const body = parseObject(text);
  if (response.ok && body) return body as T;
  const { status, headers } = response;
  const details = {
    status,
    body,
    retryAfterSeconds: Number(headers.get("retry-after")) || undefined,
    requestId: headers.get("x-request-id") ?? undefined,
  };
  if (typeof body?.code === "string" && typeof body.error === "string")
    throw new KeywardError(body.code, body.error, details);
  throw new KeywardError("bad_response", `the server answered ${status}, and not as Keyward does`, details);
}

function toHeaders({ token, body, headers: extraHeaders, once }: Call): Record<string, string> {
  // `fetch` would refuse such a token too, but its error would quote the secret.
  if (token && !/^[\x20-\x7e]+$/.test(token))
    throw new KeywardError("invalid_api_key", "the key or token has characters that a header cannot carry");
  const headers = { ...extraHeaders };
  if (once?.idempotencyKey) headers["idempotency-key"] = once.idempotencyKey;
  if (token) headers.authorization = `Bearer ${token}`;
  if (body) headers["content-type"] = "application/json";
  return headers;
}

function toNetworkError(error: unknown, url: URL): KeywardError {
  // A `fetch` of the user's own may have a better explanation.
  if (error instanceof KeywardError) return error;
  const code = (error as { cause?: { code?: string } }).cause?.code;
  const detail = code ? ` (${code})` : "";
  return new KeywardError("network", `could not reach ${url.origin}${detail}`);
}

/** Makes one attempt, and never repeats it: a retry could spend a quota twice or create a second key. */
export async function request<T>(
  { baseUrl, timeoutMs = DEFAULT_TIMEOUT_MS, fetch: send = fetch }: Server,
  method: string,
  path: string,
  call: Call = {},
): Promise<T> {
  const url = toUrl(baseUrl, path, call.query);
  const headers = toHeaders(call);
  const body = typeof call.body === "object" ? toJson(call.body) : call.body;
  const signal = AbortSignal.timeout(timeoutMs);
  // A `fetch` that throws at once has a fault of its own, which is not reported as one of the network.
  const sending = send(url, { method, headers, body, signal, redirect: "manual" });
  let response: Response;
  let text: string;
  try {
    response = await sending;
    text = await response.text();
  } catch (error) {
    if (signal.aborted) throw new KeywardError("timeout", `${url.origin} did not answer in ${timeoutMs} ms`);
    throw toNetworkError(error, url);
  }
  call.onResponse?.(response);
  return toResult(response, text);
}
