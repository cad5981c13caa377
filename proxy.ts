import { randomBytes } from "node:crypto";
import { type NextRequest, NextResponse } from "next/server";
import { sessionAccessToken } from "@/lib/auth/supabase";
import { accountOfWalletCookie } from "@/lib/auth/wallet-session";
import { MAX_BODY_BYTES, tooLarge } from "@/lib/http/body";
import { captchaSources } from "@/lib/http/captcha";
import type { CookieJar } from "@/lib/http/cookies";
import { answerPreflight, isPreflight } from "@/lib/http/cors";
import type { Exchange } from "@/lib/http/exchange";
import { isWrite, originOf, requireOwnOrigin } from "@/lib/http/origin";
import { publicRoute } from "@/lib/http/route";

/** The proxy runs only for pages and preflights. An API route checks its own credential, and would only be slowed. */
export const config = {
  matcher: [
    "/",
    "/(login|signup|forgot-password|reset-password|confirm-email|new-email|leaked|reference|invite|link-expired|account-changed|auth/cli)",
    "/(dashboard|teams|admin|settings|oauth/consent)/:path*",
    { source: "/:path*", has: [{ type: "header", key: "access-control-request-method" }] },
  ],
};

function contentSecurityPolicy(): string {
  const nonce = randomBytes(16).toString("base64");
  const unsafeEval = process.env.NODE_ENV === "development" ? " 'unsafe-eval'" : "";
  const captcha = captchaSources();
  const andCaptcha = captcha ? ` ${captcha}` : "";
  return [
    "default-src 'self'",
    `script-src 'self' 'nonce-${nonce}'${unsafeEval}${andCaptcha}`,
    // Inline styles are allowed because menus and charts are positioned with them.
    `style-src 'self' 'unsafe-inline'${andCaptcha}`,
    ...(captcha ? [`frame-src ${captcha}`, `connect-src 'self' ${captcha}`] : []),
    "img-src 'self' data:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ].join("; ");
}

/** A page cannot set cookies, so they are renewed here, for the browser and for the page that renders next. */
async function renewSession(request: NextRequest, exchange: Exchange): Promise<void> {
  const cookies: CookieJar = {
    getAll: exchange.cookies.getAll,
    set(name, value, options) {
      exchange.cookies.set?.(name, value, options);
      request.cookies.set(name, value);
    },
  };
  // A renewed wallet cookie goes only to the browser and not to the page, so that it counts as seen only once the
  // browser sends it back. Failures are ignored: in an outage the page meets the same failure, and can show it.
  await Promise.allSettled([sessionAccessToken({ ...exchange, cookies }), accountOfWalletCookie(exchange.cookies)]);
}

export async function proxy(request: NextRequest): Promise<Response> {
  if (isPreflight(request)) return answerPreflight(request) ?? NextResponse.next();
  const prepare = publicRoute(async (_request, { exchange }) => {
    if (isWrite(request.method)) {
      requireOwnOrigin(request.headers);
      if (Number(request.headers.get("content-length")) > MAX_BODY_BYTES) throw tooLarge();
      // Next repeats the origin check against the Host header, which a proxy in front may have changed.
      const origin = originOf(request.headers);
      request.headers.set("origin", origin);
      request.headers.set("x-forwarded-host", new URL(origin).host);
    }
    await renewSession(request, exchange);
    const policy = contentSecurityPolicy();
    // Next adds `_rsc` to a navigation's URL. It is no part of the page's address.
    const query = new URLSearchParams([...request.nextUrl.searchParams].filter(([name]) => name !== "_rsc"));
    request.headers.set("content-security-policy", policy);
    request.headers.set("x-keyward-path", request.nextUrl.pathname + (query.size > 0 ? `?${query}` : ""));
    return NextResponse.next({ request: { headers: request.headers }, headers: { "Content-Security-Policy": policy } });
  });
  return prepare(request, { params: Promise.resolve({}) });
}
