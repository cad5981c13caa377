import { parseCookie, stringifySetCookie } from "cookie";
import { appUrl } from "@/lib/base/settings";

export type CookieOptions = { httpOnly?: boolean; secure?: boolean; sameSite?: "lax"; path?: string; maxAge?: number };

/** The part of Next's `cookies()` that Keyward uses, so that routes, the proxy and actions share code. */
export type CookieJar = {
  getAll(): { name: string; value: string }[];
  /** Absent while a page renders, when Next cannot set cookies. */
  set?(name: string, value: string, options: CookieOptions): void;
};

/** The attributes of every cookie that Keyward sets. A `maxAgeSeconds` of 0 removes it. */
export function cookieOptions(maxAgeSeconds: number | undefined): CookieOptions {
  return { httpOnly: true, sameSite: "lax", secure: appUrl().startsWith("https:"), path: "/", maxAge: maxAgeSeconds };
}

export function readCookie(jar: CookieJar, name: string): string | undefined {
  return jar.getAll().find((cookie) => cookie.name === name)?.value || undefined;
}

/** A jar that reads a request's headers and writes to a response's. Reads see earlier writes. */
export function headerJar(incoming: Pick<Headers, "get">, outgoing: Headers): CookieJar {
  const written: Record<string, string> = {};
  return {
    getAll() {
      const values = { ...parseCookie(incoming.get("cookie") ?? ""), ...written };
      // An empty value is a cookie that has been removed.
      return Object.entries(values).flatMap(([name, value]) => (value ? [{ name, value }] : []));
    },
    set(name, value, options) {
      written[name] = value;
      outgoing.append("Set-Cookie", stringifySetCookie({ name, value, ...options }));
    },
  };
}
