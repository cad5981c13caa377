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
/** Auth sends mail inside the request, and allows itself 10 s. */
const MAIL_TIMEOUT_MS = 12_000;

export type AuthClient = SupabaseClient["auth"];

type Visitor = Pick<Exchange, "cookies" | "ip">;
type Answer = { error: AuthError | null };

type CallOptions = {
  /** A call that the project's CAPTCHA guards. */
  guarded?: boolean;
  sendsMail?: boolean;
};

/** Whether a failure says nothing about the user's credential. */
function isOutage(url: string, status: number, body: string): boolean {
  // Auth's own refusals carry a code. One without is a gateway's, as for a wrong SUPABASE_URL or project key.
  if ([401, 403, 404].includes(status)) return !/"(error_)?code"\s*:\s*"/.test(body);
  // A refresh that raced with another is 409, and works when it is tried again.
  return status >= 500 || ([409, 429].includes(status) && url.includes("refresh_token"));
}

/** Outages become 503s, because supabase-js ends the session when a refresh fails with a status that it does not retry. */
async function fetchAuth(url: string, init: RequestInit | undefined, timeoutMs: number): Promise<Response> {
  const response = await fetchService(url, { ...init, cache: "no-store", signal: AbortSignal.timeout(timeoutMs) });
  if (response.ok) return response;
  const body = await response.text();
  const { status } = response;
  if (!isOutage(url, status, body)) return new Response(body, { status, headers: [...response.headers] });
  log().warn({ authStatus: status }, "Supabase Auth failed, or refused the project's key");
  return new Response(body, { status: status === 500 ? 500 : 503 });
}

function authClient({ cookies, ip }: Visitor, guarded: boolean, timeoutMs: number): AuthClient {
  const { SUPABASE_URL, SUPABASE_PUBLISHABLE_KEY, SUPABASE_SECRET_KEY, CAPTCHA_SITE_KEY } = settings();
  // Auth lets a secret key skip the CAPTCHA.
  const secretKey = guarded && CAPTCHA_SITE_KEY ? undefined : SUPABASE_SECRET_KEY;
  return createServerClient(SUPABASE_URL, secretKey ?? SUPABASE_PUBLISHABLE_KEY, {
    cookies: {
      getAll: () => cookies.getAll(),
      setAll(changed) {
        for (const { name, value, options } of changed) cookies.set?.(name, value, cookieOptions(options.maxAge));
      },
    },
    global: {
      fetch: (input, init) => fetchAuth(String(input), init, timeoutMs),
      // Hosted Auth limits by address. With a secret key it takes the user's, so that users do not share ours.
      headers: secretKey && ip ? { "Sb-Forwarded-For": ip } : {},
    },
  }).auth;
}

/** Calls Auth, embedded or a project's, with the visitor's cookies. The answer's `error` is the caller's to read. */
export function callAuth<T extends Answer>(
  visitor: Visitor,
  call: (auth: AuthClient) => Promise<T>,
  { guarded = false, sendsMail = false }: CallOptions = {},
): Promise<T> {
  const timeoutMs = sendsMail ? MAIL_TIMEOUT_MS : TIMEOUT_MS;
  return withDeadline(call(authClient(visitor, guarded, timeoutMs)), timeLeft(timeoutMs), () =>
    unavailable("Supabase Auth did not answer in time"),
  );
}

/** As `callAuth`, and any error is thrown in our words. */
export async function askAuth<T extends Answer>(
  visitor: Visitor,
  call: (auth: AuthClient) => Promise<T>,
  options?: CallOptions,
): Promise<T & { error: null }> {
  const answer = await callAuth(visitor, call, options);
  if (answer.error) throw toRefusal(answer.error);
  return answer as T & { error: null };
}

/** As `callAuth`, about a session: only an outage or Auth's throttle is thrown, since any other error means "signed out". */
export async function askAboutSession<T extends Answer>(
  visitor: Visitor,
  call: (auth: AuthClient) => Promise<T>,
): Promise<T> {
  const answer = await callAuth(visitor, call);
  const refusal = answer.error && toRefusal(answer.error);
  if (refusal?.status === 503 || refusal?.status === 429) throw refusal;
  return answer;
}
