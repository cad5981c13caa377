import { createServerClient } from "@supabase/ssr";
import type { AuthError, SupabaseClient } from "@supabase/supabase-js";
import { timeLeft, withDeadline } from "@/lib/base/deadline";
import { unavailable } from "@/lib/base/errors";
import { log } from "@/lib/base/log";
import { settings } from "@/lib/base/settings";
import { cookieOptions } from "@/lib/http/cookies";
import type { Exchange } from "@/lib/http/exchange";
import { fetchService } from "@/lib/http/outbound";
import { toRefusal } from "./auth-refusals";

const TIMEOUT_MS = 4000;
/** Auth sends a mail before it answers, and allows itself 10 s for that. */
const MAIL_TIMEOUT_MS = 12_000;

export type AuthClient = SupabaseClient["auth"];

type Visitor = Pick<Exchange, "cookies" | "ip">;
type Answer = { error: AuthError | null };

type CallOptions = {
  /** True for a call that must pass the project's CAPTCHA, if it has one. */
  needsCaptcha?: boolean;
  sendsMail?: boolean;
};

/** Whether a failure is the service's, and so says nothing about the user's credential. */
function isOutage(url: string, status: number, body: string): boolean {
  // Auth's own refusals carry a code. An answer without one is from a gateway, as for a wrong SUPABASE_URL or key.
  if ([401, 403, 404].includes(status)) return !/"(error_)?code"\s*:\s*"/.test(body);
  // A refresh that raced with another (409) or was throttled (429) works when it is tried again.
  return status >= 500 || ([409, 429].includes(status) && url.includes("refresh_token"));
}

/**
 * Gives an outage a 5xx status. With a status that it does not retry, supabase-js would end the user's session when a
 * refresh fails.
 */
async function fetchAuth(url: string, init: RequestInit | undefined, timeoutMs: number): Promise<Response> {
  const response = await fetchService(url, { ...init, cache: "no-store", signal: AbortSignal.timeout(timeoutMs) });
  if (response.ok) return response;
  const body = await response.text();
  const { status } = response;
  if (!isOutage(url, status, body)) return new Response(body, { status, headers: [...response.headers] });
  log().warn({ authStatus: status }, "Supabase Auth failed, or refused the project's key");
  return new Response(body, { status: status === 500 ? 500 : 503 });
}

function authClient({ cookies, ip }: Visitor, needsCaptcha: boolean, timeoutMs: number): AuthClient {
  const { SUPABASE_URL, SUPABASE_PUBLISHABLE_KEY, SUPABASE_SECRET_KEY, CAPTCHA_SITE_KEY } = settings();
  // Auth skips the CAPTCHA for a secret key, so a call that must pass it uses the publishable key.
  const secretKey = needsCaptcha && CAPTCHA_SITE_KEY ? undefined : SUPABASE_SECRET_KEY;
  return createServerClient(SUPABASE_URL, secretKey ?? SUPABASE_PUBLISHABLE_KEY, {
    cookies: {
      getAll: () => cookies.getAll(),
      setAll(changed) {
        for (const { name, value, options } of changed) cookies.set?.(name, value, cookieOptions(options.maxAge));
      },
    },
    global: {
      fetch: (input, init) => fetchAuth(String(input), init, timeoutMs),
      // Hosted Auth throttles by IP address. With a secret key it accepts the user's, so they do not all share ours.
      headers: secretKey && ip ? { "Sb-Forwarded-For": ip } : {},
    },
  }).auth;
}

/** Calls Supabase Auth, embedded or hosted, with the visitor's cookies. The caller must check the answer's `error`. */
export function callAuth<T extends Answer>(
  visitor: Visitor,
  call: (auth: AuthClient) => Promise<T>,
  { needsCaptcha = false, sendsMail = false }: CallOptions = {},
): Promise<T> {
  const timeoutMs = sendsMail ? MAIL_TIMEOUT_MS : TIMEOUT_MS;
  return withDeadline(call(authClient(visitor, needsCaptcha, timeoutMs)), timeLeft(timeoutMs), () =>
    unavailable("Supabase Auth did not answer in time"),
  );
}

/** As `callAuth`, but any error is thrown, as an `ApiError`. */
export async function callAuthOrThrow<T extends Answer>(
  visitor: Visitor,
  call: (auth: AuthClient) => Promise<T>,
  options?: CallOptions,
): Promise<T & { error: null }> {
  const answer = await callAuth(visitor, call, options);
  if (answer.error) throw toRefusal(answer.error);
  return answer as T & { error: null };
}

/**
 * As `callAuth`, for reading or ending a session. It throws only if Auth is down or throttles the call, since any other
 * error means that the visitor is signed out.
 */
export async function callAuthAboutSession<T extends Answer>(
  visitor: Visitor,
  call: (auth: AuthClient) => Promise<T>,
): Promise<T> {
  const answer = await callAuth(visitor, call);
  const refusal = answer.error && toRefusal(answer.error);
  if (refusal?.status === 503 || refusal?.status === 429) throw refusal;
  return answer;
}
