import { ApiError } from "@/lib/base/errors";
import { appUrl, settings } from "@/lib/base/settings";

/** The origins that Keyward's own pages are served from. */
export function ownOrigins(): string[] {
  const { APP_URL, PORT } = settings();
  return APP_URL ? [APP_URL] : [appUrl(), new URL(`http://127.0.0.1:${PORT}`).origin];
}

/** Refuses a request that a browser sent for another origin's page. Other clients send neither header. */
export function requireOwnOrigin(headers: Pick<Headers, "get">): void {
  const origin = headers.get("origin");
  const site = headers.get("sec-fetch-site");
  if (origin === null && (site === null || site === "none")) return;
  // A plain form on a no-referrer page posts `Origin: null`, even to its own origin. The other header then decides.
  const isOriginHidden = origin === null || origin === "null";
  const isOwn = isOriginHidden ? site === "same-origin" : ownOrigins().includes(origin);
  if (isOwn) return;
  throw new ApiError("bad_origin", `this request came from another origin than ${appUrl()}`);
}

export function isWrite(method: string): boolean {
  return !["GET", "HEAD", "OPTIONS"].includes(method);
}

/**
 * Returns `target` if it is a path on this origin, and otherwise the dashboard's path. It never leads to another site.
 */
export function safeReturnPath(target: unknown): string {
  const base = "http://keyward.invalid";
  const url = typeof target === "string" && target.startsWith("/") ? URL.parse(target, base) : null;
  return url?.origin === base && !url.pathname.startsWith("//") ? url.pathname + url.search : "/dashboard/keys";
}

/** Our origin for this request. That is `APP_URL`, or without that setting, the loopback origin that was asked for. */
export function originOf(headers: Pick<Headers, "get">): string {
  return ownOrigins().find((origin) => new URL(origin).host === headers.get("host")) ?? appUrl();
}
