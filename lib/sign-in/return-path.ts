import { type CookieJar, cookieOptions, readCookie } from "@/lib/http/cookies";
import { safeReturnPath } from "@/lib/http/origin";

// The path is kept in a cookie and not in the mail's link, because it may hold a CLI login's token.
const COOKIE = "keyward_return";

/** Keeps where someone was going while they fetch a link from their mail. */
export function rememberReturnPath(cookies: CookieJar, path: unknown): void {
  cookies.set?.(COOKIE, safeReturnPath(path), cookieOptions(3600));
}

export function takeReturnPath(cookies: CookieJar): string {
  const path = readCookie(cookies, COOKIE);
  if (path) cookies.set?.(COOKIE, "", cookieOptions(0));
  return safeReturnPath(path);
}
