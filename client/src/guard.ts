// Decides whether a request may reach its handler. Every framework's middleware, and `protectMcp`, goes through `decide`.
import type { Keyward } from "./client.js";
import { corsHeaders, type HeaderFields, preflightHeaders, type RequestHead } from "./cors.js";
import { findKey, type KeyFrom } from "./credential.js";
import { KeywardError } from "./error.js";
import { type Answer, errorAnswer, limitHeaders, toRefusal, unauthorized } from "./guard-answers.js";
import { type Admitted, admit } from "./settler.js";
import type { Verification, VerifyRequest } from "./types.js";

type PerRequest<Source, Value> = Value | ((source: Source) => Value | Promise<Value>);

/** `Source` is what the functions among these are given: the framework's request, or Hono's context. */
export type GuardOptions<Source> = {
  space?: PerRequest<Source, string>;
  scopes?: PerRequest<Source, string[]>;
  cost?: PerRequest<Source, number>;
  /**
   * Takes `cost` as an estimate. The handler reports the true cost with `key.settle`. If it throws before that, while
   * its caller is still waiting, the estimate is refunded.
   */
  settle?: boolean;
  /** Adds `key.supabaseToken`, to query the project's Data API with as the key's owner. */
  supabaseToken?: boolean;
  /** The caller's IP address, from a source that you trust. Without one, keys with an allowlist are refused. */
  ip?: (source: Source) => string | undefined | Promise<string | undefined>;
  /** Where the key may be besides `x-api-key` and `Authorization`: header names, or a function, which is asked first. */
  keyFrom?: KeyFrom<Source>;
  /** Is called with the cause when the caller gets a 500 or a 503, or a cost cannot be settled. Default: `console.error`. */
  onError?: (error: unknown) => void;
};

/** The user's options, and those that only `protectMcp` sets. */
type Options<Source> = GuardOptions<Source> & {
  resource?: string;
  /** Takes a `cost` above 0 as an estimate, which the guard settles if the handler does not. */
  guardSettles?: boolean;
  /** The result of `readKey`, if it has been called already. */
  presentedKey?: string | Answer;
};

/** What the route asks of a key. */
type Requirements = Omit<VerifyRequest, "key">;

type Allowed = Admitted & {
  /** To be added to the handler's response. */
  headers: HeaderFields;
  /** Makes the same checks later, and spends nothing. */
  verifyAgain(): Promise<Verification>;
};

type Decision = Allowed | Answer;

/** The options that may be functions of the request, and what each of those must return. */
const COMPUTED_OPTIONS = [
  { name: "space", expected: "a space's name", fits: (value: unknown) => typeof value === "string" },
  { name: "scopes", expected: "a list of scopes", fits: Array.isArray },
  {
    name: "cost",
    expected: "a whole number from 0",
    fits: (value: unknown) => Number.isSafeInteger(value) && Number(value) >= 0,
  },
] as const;

const INTERNAL_ERROR = errorAnswer(500, "internal", "Internal error");
const UNAVAILABLE = errorAnswer(503, "unavailable", "keys cannot be checked right now", { "Retry-After": "1" });

/** An option's function that returns nothing is a mistake, and must not be taken for the option's default. */
async function requirementsOf<Source>(options: Options<Source>, source: Source): Promise<Requirements> {
  const requirements: Record<string, unknown> = {
    ip: (await options.ip?.(source)) || undefined,
    settle: options.settle || undefined,
    supabaseToken: options.supabaseToken || undefined,
    resource: options.resource,
  };
  for (const { name, expected, fits } of COMPUTED_OPTIONS) {
    const option = options[name];
    const value = typeof option === "function" ? await option(source) : option;
    if (typeof option === "function" && !fits(value)) throw new TypeError(`${name} must return ${expected}`);
    requirements[name] = value;
  }
  if (options.guardSettles && requirements.cost !== 0) requirements.settle = true;
  return requirements;
}

async function verifyAgain(
  keyward: Keyward,
  key: string,
  { space, scopes, ip, resource }: Requirements,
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
export async function readKey<Source>(
  head: RequestHead,
  source: Source,
  { keyFrom, onError = console.error }: Pick<GuardOptions<Source>, "keyFrom" | "onError">,
): Promise<string | Answer> {
  try {
    const key = await findKey(head, source, keyFrom);
    return key ?? unauthorized("unauthenticated", "missing or malformed Authorization header");
  } catch (error) {
    onError(error);
    return INTERNAL_ERROR;
  }
}

/** Any failure to ask Keyward, a wrong service token included, is a 503 and never a 401. */
async function checkKey<Source>(
  keyward: Keyward,
  head: RequestHead,
  source: Source,
  options: Options<Source>,
): Promise<Decision> {
  const key = options.presentedKey ?? (await readKey(head, source, options));
  if (typeof key !== "string") return key;
  const { onError = console.error } = options;
  let requirements: Requirements;
  try {
    requirements = await requirementsOf(options, source);
  } catch (error) {
    onError(error);
    return INTERNAL_ERROR;
  }
  try {
    const result = await keyward.verify({ key, ...requirements });
    if (result.valid !== true) return toRefusal(result);
    return {
      ...admit(keyward, result, onError),
      headers: limitHeaders(result),
      verifyAgain: () => verifyAgain(keyward, key, requirements),
    };
  } catch (error) {
    onError(error);
    return UNAVAILABLE;
  }
}

/**
 * Decides one request. A CORS preflight is answered here and never passed on, since it has no key, anyone can send one,
 * and a handler may accept every method.
 */
export async function decide<Source>(
  keyward: Keyward,
  head: RequestHead,
  source: Source,
  options: Options<Source>,
): Promise<Decision> {
  const preflight = preflightHeaders(head);
  if (preflight) return { status: 204, headers: preflight };
  const decision = await checkKey(keyward, head, source, options);
  const isRefused = !("key" in decision);
  return { ...decision, headers: { ...decision.headers, ...corsHeaders(head, isRefused) } };
}
