// `/auth/confirm`, where Auth's mails and the sign-in providers send people back to.
import { LINK_SPENT, SUSPENDED, toRefusal } from "@/lib/auth/auth-refusals";
import { ApiError } from "@/lib/base/errors";
import { type CookieJar, cookieOptions, readCookie } from "@/lib/http/cookies";
import type { Exchange } from "@/lib/http/exchange";
import { signInWithProof } from "./arrival";
import { confirmByCode } from "./confirmation";
import { grantPermit } from "./password-permit";
import { takeReturnPath } from "./return-path";

// The notice is in a cookie and not in the query, so that no link can put its own words on our page.
const NOTICE_COOKIE = "keyward_notice";

/** The sentence that says why signing in failed. A page reads it when its query has `notice`. */
export function readNotice(cookies: CookieJar): string | undefined {
  return readCookie(cookies, NOTICE_COOKIE);
}

/**
 * The error in Auth's redirect. Anyone can write such a URL, so its words are shown only if this browser began the
 * flow, which its PKCE cookie proves.
 */
function refusalIn(query: URLSearchParams, { cookies }: Exchange): ApiError {
  const code = query.get("error_code") || undefined;
  const message = query.get("error_description");
  if (!cookies.getAll().some(({ name }) => name.endsWith("-code-verifier"))) return new ApiError("expired", LINK_SPENT);
  if (code === "user_banned") return new ApiError("auth_refused", SUSPENDED);
  if (!code && query.get("error") === "access_denied" && !message)
    return new ApiError("auth_refused", "You did not finish signing in.");
  return toRefusal({ code, message: message ?? "Signing in did not work. Try again." });
}

/**
 * The page for a link from Keyward's mail templates. Only a button there spends the link, so a mail scanner that opens
 * it changes nothing.
 */
function pageOfLink(type: string | null, tokenHash: string): string {
  const query = new URLSearchParams({ token_hash: tokenHash });
  if (type === "recovery") return `/reset-password?${query}`;
  return type === "email_change" ? `/new-email?${query}` : `/confirm-email?${query}`;
}

async function signInOrForward(exchange: Exchange, query: URLSearchParams): Promise<string> {
  const type = query.get("type");
  const code = query.get("code");
  if (query.has("error")) throw refusalIn(query, exchange);
  // This is a project's default link to a new email. Auth has already handled it, and its code would only sign in.
  if (type === "email_change" && !query.has("token_hash"))
    return query.has("message") ? "/new-email?opened=first" : "/dashboard/account";
  if (!code) return pageOfLink(type, query.get("token_hash") ?? "");
  // A code can be spent at once, with no button: it lasts only minutes, and works only in the browser that asked for
  // it.
  if (type === "signup") {
    const { needsPassword } = await confirmByCode(exchange, code);
    return needsPassword ? "/confirm-email" : takeReturnPath(exchange.cookies);
  }
  await signInWithProof(exchange, { code });
  if (type !== "recovery") return takeReturnPath(exchange.cookies);
  await grantPermit(exchange, null);
  return "/reset-password";
}

/** Handles a visitor whom Auth's mail or a provider has sent back. Returns the path to redirect them to. */
export async function land(exchange: Exchange, query: URLSearchParams): Promise<string> {
  try {
    return await signInOrForward(exchange, query);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    exchange.cookies.set?.(
      NOTICE_COOKIE,
      error.status === 503 ? "We could not sign you in just now. Try again." : error.message,
      cookieOptions(60),
    );
    if (query.get("type") === "email_change") return "/new-email?notice=1";
    const page = query.get("type") === "recovery" ? "/forgot-password" : "/login";
    return `${page}?${new URLSearchParams({ notice: "1", next: takeReturnPath(exchange.cookies) })}`;
  }
}
