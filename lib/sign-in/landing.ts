import { LINK_SPENT, SUSPENDED, toRefusal } from "@/lib/auth/auth-refusals";
import { ApiError } from "@/lib/base/errors";
import { type CookieJar, cookieOptions, readCookie } from "@/lib/http/cookies";
import type { Exchange } from "@/lib/http/exchange";
import { redeem } from "./arrival";
import { beginReset } from "./password-reset";
import { takeReturnPath } from "./return-path";

// A cookie rather than the query, so that no link can put its own words on our page.
const NOTICE_COOKIE = "keyward_notice";

/** Why the visitor was sent to the page, when its query has `notice`. */
export function readNotice(cookies: CookieJar): string | undefined {
  return readCookie(cookies, NOTICE_COOKIE);
}

/** What Auth said in its redirect. Its words are believed only if this browser began the flow. */
function refusalIn(query: URLSearchParams, { cookies }: Exchange): ApiError {
  const [code, message] = [query.get("error_code") || undefined, query.get("error_description")];
  if (!cookies.getAll().some(({ name }) => name.endsWith("-code-verifier"))) return new ApiError("expired", LINK_SPENT);
  if (code === "user_banned") return new ApiError("auth_refused", SUSPENDED);
  if (!code && query.get("error") === "access_denied" && !message)
    return new ApiError("auth_refused", "You did not finish signing in.");
  return toRefusal({ code, message: message ?? "Signing in did not work. Try again." });
}

async function arrive(exchange: Exchange, query: URLSearchParams): Promise<string> {
  const [type, code, tokenHash] = [query.get("type"), query.get("code"), query.get("token_hash") ?? ""];
  if (query.has("error")) throw refusalIn(query, exchange);
  if (type === "recovery") {
    // A token is passed on unspent, so that a mail scanner cannot use it up. A code lasts only minutes.
    if (!code) return `/reset-password?${new URLSearchParams({ token_hash: tokenHash })}`;
    return beginReset(exchange, { code }).then(() => "/reset-password");
  }
  if (type === "email_change") {
    // With a project's own link, Auth has done its part by now, and the code would only sign in.
    if (tokenHash) await redeem(exchange, { tokenHash, type });
    return "/dashboard/account";
  }
  await redeem(exchange, code ? { code } : { tokenHash, type: "signup" }).catch((error) => {
    // Auth confirms the address before it gives a code, so only the signing in has failed.
    if (code && type === "signup" && error.code === "expired")
      throw new ApiError("expired", "Your email is confirmed. Sign in to go on.");
    throw error;
  });
  return takeReturnPath(exchange.cookies);
}

/** Takes in a visitor whom Auth's mail or a provider has sent back, and returns the path to send them on to. */
export async function land(exchange: Exchange, query: URLSearchParams): Promise<string> {
  try {
    return await arrive(exchange, query);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    exchange.cookies.set?.(
      NOTICE_COOKIE,
      error.status === 503 ? "We could not sign you in just now. Try again." : error.message,
      cookieOptions(60),
    );
    const page = query.get("type") === "recovery" ? "/forgot-password" : "/login";
    return `${page}?${new URLSearchParams({ notice: "1", next: takeReturnPath(exchange.cookies) })}`;
  }
}
