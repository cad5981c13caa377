import type { Keyward } from "./client.js";
import { type Asked, corsHeaders, preflightHeaders } from "./cors.js";
import { findKey, type KeyFrom } from "./credential.js";
import { KeywardError } from "./error.js";
import { type Admitted, admit } from "./settler.js";
import type { Verification, VerifyRequest } from "./types.js";

type Fields = Record<string, string>;

type PerRequest<Source, Value> = Value | ((source: Source) => Value | Promise<Value>);

export type GuardOptions<Source> = {
  space?: PerRequest<Source, string>;
  scopes?: PerRequest<Source, string[]>;
  cost?: PerRequest<Source, number>;
  /** Takes `cost` as an estimate. The handler reports the true one with `key.settle`, and is refunded if it throws while its caller waits. */
  settle?: boolean;
  /** Adds `key.supabaseToken`, to query the project's Data API with as the key's owner. */
  supabaseToken?: boolean;
  /** The caller's address, from a source that you trust. Without one, keys with an allowlist are refused. */
  ip?: (source: Source) => string | undefined | Promise<string | undefined>;
  /** Where the key may be besides `x-api-key` and `Authorization`: header names, or a function, which is asked first. */
  keyFrom?: KeyFrom<Source>;
  /** Told the cause when the caller gets a 500 or a 503, or a cost cannot be settled. Default: `console.error`. */
  onError?: (error: unknown) => void;
};

type Options<Source> = GuardOptions<Source> & {
  resource?: string;
  /** Takes a `cost` above 0 as an estimate, which the guard settles if the handler does not. */
  guardSettles?: boolean;
  /** What `keyOf` gave, if it has been asked already. */
  presented?: string | Answer;
};
type Demand = Omit<VerifyRequest, "key">;

/** What the middleware answers in place of the handler. */
export type Answer = { status: number; headers: Fields; body?: object };
/** `verifyAgain` makes the same checks later, and spends nothing. */
type Decision = (Admitted & { headers: Fields; verifyAgain(): Promise<Verification> }) | Answer;

const RESULTS: Record<"space" | "scopes" | "cost", [expected: string, fits: (value: unknown) => boolean]> = {
  space: ["a space's name", (value) => typeof value === "string"],
  scopes: ["a list of scopes", Array.isArray],
  cost: ["a whole number from 0", (value) => Number.isSafeInteger(value) && Number(value) >= 0],
};

const INTERNAL_ERROR: Answer = { status: 500, headers: {}, body: { error: "Internal error", code: "internal" } };

const LONG_WAIT_SECONDS = 60;

const REFUSALS: Record<string, [status: number, message: string]> = {
  ip_not_allowed: [403, "this key may not be used from this address"],
  insufficient_scope: [403, "this key lacks a scope that the request needs"],
  rate_limited: [429, "rate limit exceeded"],
  quota_exceeded: [429, "quota exceeded"],
};

function unauthorized(code: string, error: string): Answer {
  return { status: 401, headers: { "WWW-Authenticate": "Bearer" }, body: { error, code } };
}

/**
 * The `openai` and `@anthropic-ai/sdk` packages retry a 429, and may sleep through its whole `Retry-After` in silence,
 * unless `X-Should-Retry` tells them not to. With no seconds, waiting never helps.
 */
function retryHeaders(seconds: number | null | undefined): Fields {
  return {
    ...(seconds ? { "Retry-After": String(seconds) } : {}),
    ...((seconds ?? Infinity) > LONG_WAIT_SECONDS ? { "X-Should-Retry": "false" } : {}),
  };
}

function limitHeaders(result: Verification): Fields {
  // A used-up quota is left out while credits pay, since a client that heeds these would stop.
  const quota = result.quota?.remaining === 0 && (result.credits ?? 0) > 0 ? null : result.quota;
  const limit = result.code === "quota_exceeded" ? result.quota : (result.rateLimit ?? quota);
  if (!limit) return {};
  return {
    "X-RateLimit-Limit": String(limit.limit),
    "X-RateLimit-Remaining": String(limit.remaining),
    ...(limit.resetAt ? { "X-RateLimit-Reset": String(Math.ceil(Date.parse(limit.resetAt) / 1000)) } : {}),
    ...(result.valid ? {} : retryHeaders(result.retryAfterSeconds)),
  };
}

function toRefusal(result: Verification): Answer {
  if (result.valid !== false) throw new TypeError("the answer to /api/verify is not Keyward's");
  const [status, error] = REFUSALS[result.code] ?? [];
  if (!status || !error) return unauthorized("invalid_api_key", "invalid api key");
  return { status, headers: limitHeaders(result), body: { error, code: result.code, limitedBy: result.limitedBy } };
}

/** A function that returns nothing is a mistake, and must not be taken for the option's default. */
async function demandOf<Source>(options: Options<Source>, source: Source): Promise<Demand> {
  const demand: Record<string, unknown> = {
    ip: (await options.ip?.(source)) || undefined,
    settle: options.settle || undefined,
    supabaseToken: options.supabaseToken || undefined,
    resource: options.resource,
  };
  for (const [name, [expected, fits]] of Object.entries(RESULTS)) {
    const option = options[name as keyof typeof RESULTS];
    demand[name] = typeof option === "function" ? await option(source) : option;
    if (typeof option === "function" && !fits(demand[name])) throw new TypeError(`${name} must return ${expected}`);
  }
  if (options.guardSettles && demand.cost !== 0) demand.settle = true;
  return demand;
}

async function verifyAgain(
  keyward: Keyward,
  key: string,
  { space, scopes, ip, resource }: Demand,
): Promise<Verification> {
  const request = { key, space, scopes, ip, resource };
  try {
    return await keyward.verify({ ...request, spend: false });
  } catch (error) {
    // A server of release 0.2 does not know `spend`.
    if (error instanceof KeywardError && error.code === "invalid_body") return keyward.verify({ ...request, cost: 0 });
    throw error;
  }
}

/** The request's key, or the answer to a request that has none. */
export async function keyOf<Source>(
  asked: Asked,
  source: Source,
  { keyFrom, onError = console.error }: Pick<GuardOptions<Source>, "keyFrom" | "onError">,
): Promise<string | Answer> {
  try {
    const key = await findKey(asked, source, keyFrom);
    return key ?? unauthorized("unauthenticated", "missing or malformed Authorization header");
  } catch (error) {
    onError(error);
    return INTERNAL_ERROR;
  }
}

/** Any failure to ask Keyward, a wrong service token included, is a 503 and never a 401. */
async function check<Source>(
  keyward: Keyward,
  asked: Asked,
  source: Source,
  options: Options<Source>,
): Promise<Decision> {
  const key = options.presented ?? (await keyOf(asked, source, options));
  if (typeof key !== "string") return key;
  const { onError = console.error } = options;
  const demand = await demandOf(options, source).catch((error) => void onError(error));
  if (!demand) return INTERNAL_ERROR;
  try {
    const result = await keyward.verify({ key, ...demand });
    if (result.valid !== true) return toRefusal(result);
    return {
      ...admit(keyward, result, onError),
      headers: limitHeaders(result),
      verifyAgain: () => verifyAgain(keyward, key, demand),
    };
  } catch (error) {
    onError(error);
    return {
      status: 503,
      headers: { "Retry-After": "1" },
      body: { error: "keys cannot be checked right now", code: "unavailable" },
    };
  }
}

/** Decides one request. A preflight is answered, not passed on: anyone can send one, and a handler may take any method. */
export async function decide<Source>(
  keyward: Keyward,
  asked: Asked,
  source: Source,
  options: Options<Source>,
): Promise<Decision> {
  const preflight = preflightHeaders(asked);
  if (preflight) return { status: 204, headers: preflight };
  const decision = await check(keyward, asked, source, options);
  return { ...decision, headers: { ...decision.headers, ...corsHeaders(asked, !("key" in decision)) } };
}
